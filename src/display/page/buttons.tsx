import type { VNode } from 'preact';
import { useContext } from 'preact/hooks';
import { MAX_JOBS } from '../../planning/commands.js';
import { PHASES } from '../../planning/plan.js';
import { PHASE_TITLES } from '../../status/messages.js';
import type { CopyStatus, HostStatus } from '../../status/status.js';
import { Confirm, type PendingCommand } from './confirmation.js';

function Action({ label, isPrimary, ...pending }: PendingCommand & { label?: string; isPrimary?: boolean }): VNode {
  const confirm = useContext(Confirm);
  return (
    <button type="button" class={isPrimary ? 'primary' : undefined} onClick={() => confirm(pending)}>
      {label ?? pending.verb}
    </button>
  );
}

export function ResetButton({ name }: { name: string }): VNode {
  return (
    <Action
      isPrimary
      verb="Reset"
      question={`Try ${name} again?`}
      consequence="R3load goes on at the task that failed. Mend the cause first, or it fails again."
      command={() => ({ type: 'reset', packages: [name] })}
    />
  );
}

export function ResetAllButton(): VNode {
  return (
    <Action
      verb="Reset all"
      question="Try all failed packages again?"
      consequence="R3load goes on at the tasks that failed. Mend the causes first, or they fail again."
      command={() => ({ type: 'reset', packages: [], failed: true })}
    />
  );
}

export function SkipButton({ name }: { name: string }): VNode {
  return (
    <Action
      isDestructive
      verb="Skip"
      question={`Go on without ${name}?`}
      consequence="The target will lack what is skipped, and the copy will end with exit status 3. Redo takes a skip back."
      command={() => ({ type: 'skip', packages: [name] })}
    />
  );
}

export function RedoButton({ name, hasExport }: { name: string; hasExport: boolean }): VNode {
  return (
    <Action
      isDestructive
      verb="Redo"
      question={`Import ${name} again?`}
      consequence="What the package has put into the target is removed and loaded again, with all that depends on it."
      fields={
        hasExport && (
          <label class="check">
            <input type="checkbox" name="export" /> Export it from the source again too
          </label>
        )
      }
      command={(form) => ({ type: 'redo', packages: [name], export: form.has('export') })}
    />
  );
}

export function JobNumbersButton({ host }: { host: HostStatus }): VNode {
  return (
    <Action
      label="Job numbers"
      verb="Set job numbers"
      question={`How many jobs may ${host.host} run at once?`}
      consequence="A higher number starts jobs at once. With a lower one, running jobs go on to their end."
      fields={
        <div class="fields">
          {PHASES.map((phase) => (
            <label key={phase}>
              {PHASE_TITLES[phase]} jobs
              <input type="number" name={phase} required min={0} max={MAX_JOBS} defaultValue={host[phase].jobs} />
            </label>
          ))}
        </div>
      }
      command={(form) => ({
        type: 'set-jobs',
        host: host.host,
        export: Number(form.get('export')),
        import: Number(form.get('import')),
      })}
    />
  );
}

export function PauseButton({ status }: { status: CopyStatus }): VNode | null {
  if (status.paused) {
    return (
      <Action
        isPrimary
        verb="Resume"
        question="Resume the copy?"
        consequence="Every host starts jobs again."
        command={() => ({ type: 'resume' })}
      />
    );
  }
  return status.state === 'running' ? (
    <Action
      verb="Pause"
      question="Pause the copy?"
      consequence="No host starts a new job until you resume. Running jobs go on to their end."
      command={() => ({ type: 'pause' })}
    />
  ) : null;
}
