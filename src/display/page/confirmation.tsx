import { type ComponentChildren, createContext, type VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Command } from '../../planning/commands.js';
import type { CommandOutcome } from '../web/buttons.js';
import { ask, pollNow } from './requests.js';

/** A command that waits for the operator's yes. */
export interface PendingCommand {
  question: string;
  consequence: string;
  verb: string;
  /** Whether it loses or repeats work. */
  isDestructive?: boolean;
  fields?: ComponentChildren;
  command(form: FormData): Command;
}

export const Confirm = createContext<(pending: PendingCommand) => void>(() => undefined);

export function Confirmation({
  pending,
  onClose,
}: {
  pending: PendingCommand;
  onClose: (done?: string) => void;
}): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const [isBusy, setBusy] = useState(false);
  const [refusal, setRefusal] = useState<string | undefined>(undefined);
  useLayoutEffect(() => dialog.current?.showModal(), []);
  const send = async (form: HTMLFormElement): Promise<void> => {
    setBusy(true);
    const { ok, message } = await ask<CommandOutcome>('commands', pending.command(new FormData(form))).catch(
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
        <h2 id="question">{pending.question}</h2>
        <p>{pending.consequence}</p>
        {pending.fields}
        {refusal && (
          <pre class="error-lines" role="alert">
            {refusal}
          </pre>
        )}
        <footer>
          <button type="button" disabled={isBusy} onClick={() => dialog.current?.close('')}>
            Cancel
          </button>
          <button type="submit" disabled={isBusy} class={pending.isDestructive ? 'destructive' : 'primary'}>
            {isBusy ? 'Asking the copy…' : pending.verb}
          </button>
        </footer>
      </form>
    </dialog>
  );
}
