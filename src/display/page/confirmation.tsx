import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Command } from '../../planning/commands.js';
import type { CommandOutcome } from '../web/buttons.js';
import { ask, pollNow } from './requests.js';

/** A command that waits for the operator's yes. */
export interface Proposal {
  question: string;
  consequence: string;
  verb: string;
  /** Whether it loses or repeats work. */
  isGrave?: boolean;
  fields?: ComponentChildren;
  command(form: FormData): Command;
}

export const AskFirst = createContext<(proposal: Proposal) => void>(() => undefined);

export function Confirmation({ proposal, onClose }: { proposal: Proposal; onClose: (done?: string) => void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isBusy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState<string | undefined>(undefined);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const send = async (form: HTMLFormElement): Promise<void> => {
    setBusy(true);
    const { ok, message } = await ask<CommandOutcome>('commands', proposal.command(new FormData(form))).catch(
      (error: Error) => ({ ok: false, message: error.message }),
    );
    pollNow();
    setBusy(false);
    if (ok) dialog.current?.close(message);
    else setRefusal(message);
  };
  return (
    <dialog
      ref={dialog}
      aria-labelledby="question"
      onCancel={(event) => isBusy && event.preventDefault()}
      onClose={() => onClose(dialog.current?.returnValue)}
    >
      <form
        onSubmit={(event) => {
          event.preventDefault();
          void send(event.currentTarget);
        }}
      >
        <h2 id="question">{proposal.question}</h2>
        <p>{proposal.consequence}</p>
        {proposal.fields}
        {refusal && (
          <pre class="error-lines" role="alert">
            {refusal}
          </pre>
        )}
        <footer>
          <button type="button" disabled={isBusy} onClick={() => dialog.current?.close('')}>
            Cancel
          </button>
          <button type="submit" disabled={isBusy} class={proposal.isGrave ? 'grave' : 'primary'}>
            {isBusy ? 'Asking the copy…' : proposal.verb}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
