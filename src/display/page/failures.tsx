import type { VNode } from 'preact';
import { plural } from '../../status/figures.js';
import { failureHeading, failureLines, nextCommand, nextSteps } from '../../status/messages.js';
import type { CopyStatus, FailureStatus } from '../../status/status.js';
import { isServed } from '../../status/verdict.js';
import { RedoButton, ResetAllButton, ResetButton, SkipButton } from './buttons.js';
import { WithCommand } from './components.js';
import { hrefOf } from './route.js';

const MAX_SHOWN = 3;

export function Failures({ status }: { status: CopyStatus }): VNode {
  const { failures } = status;
  return (
    <>
      {failures.slice(0, MAX_SHOWN).map((failure) => (
        <Failure key={`${failure.phase}/${failure.name}`} failure={failure} status={status} hasLink />
      ))}
      {failures.length > 1 && (
        <p class="row">
          <a href={hrefOf('packages', { state: 'failed' })}>
            {failures.length > MAX_SHOWN && `${failures.length - MAX_SHOWN} more: `}List all{' '}
            {plural(failures.length, 'failed package')}
          </a>
          <ResetAllButton />
        </p>
      )}
    </>
  );
}

interface FailureProps {
  failure: FailureStatus;
  status: CopyStatus;
  hasLink?: boolean;
}

export function Failure({ failure, status, hasLink }: FailureProps): VNode {
  const { name, cause, log } = failure;
  const steps = nextSteps(failure, isServed(status) ? `distmon reset ${name}` : nextCommand(status));
  return (
    <section class="notice bad" aria-label={`Failure of ${name}`}>
      <header class="row">
        <h2>{failureHeading(failure)}</h2>
        {hasLink && <a href={hrefOf('package', { name })}>Log and tries</a>}
        <SkipButton name={name} />
        {cause === 'rowid' ? <RedoButton name={name} hasExport /> : <ResetButton name={name} />}
      </header>
      <pre class="error-lines">{failureLines(failure).join('\n')}</pre>
      {steps.map((step) => (
        <p key={step}>
          <WithCommand text={step.trim()} />
        </p>
      ))}
      {log && !hasLink && (
        <p class="muted">
          Log on {failure.host}: {log}
        </p>
      )}
    </section>
  );
}
