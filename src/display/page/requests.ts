import { useEffect, useState } from 'preact/hooks';

const TOKEN = new URLSearchParams(location.search).get('token');
const NO_ANSWER = 'distmon display does not answer. If it was started again, open the address that it printed.';
const READ_LIMIT_MS = 30_000;
const CHANGED = 'distmon-changed';

export async function ask<Answer>(path: string, body?: object): Promise<Answer> {
  const response = await fetch(`/api/${path}`, {
    headers: { Authorization: `Bearer ${TOKEN}` },
    ...(body ? { method: 'POST', body: JSON.stringify(body) } : { signal: AbortSignal.timeout(READ_LIMIT_MS) }),
  }).catch(() => undefined);
  if (!response?.ok) throw new Error(response ? await response.text() : NO_ANSWER);
  return response.json();
}

export interface Polled<Answer> {
  /** The last answer stays when the next one fails. */
  value?: Answer | undefined;
  error?: string | undefined;
}

/** Asks again and again. A slow answer lengthens the wait, and so does a tab that nobody looks at. */
export function usePolled<Answer>(path: string | undefined, everyMs: number): Polled<Answer> {
  const [state, setState] = useState<Polled<Answer> & { path?: string }>({});
  useEffect(() => {
    if (path === undefined) return undefined;
    let timer: number | undefined;
    let turn = 0;
    const poll = async (): Promise<void> => {
      clearTimeout(timer);
      const [mine, began] = [++turn, performance.now()];
      const news = await ask<Answer>(path).then(
        (value) => ({ value, error: undefined }),
        (error: Error) => ({ error: error.message }),
      );
      if (mine !== turn) return;
      setState((old) => ({ ...(old.path === path && old), ...news, path }));
      timer = window.setTimeout(poll, Math.max(everyMs * (document.hidden ? 10 : 1), 3 * (performance.now() - began)));
    };
    const events = [CHANGED, 'visibilitychange'];
    for (const event of events) document.addEventListener(event, poll);
    void poll();
    return () => {
      turn++;
      clearTimeout(timer);
      for (const event of events) document.removeEventListener(event, poll);
    };
  }, [path, everyMs]);
  return state.path === path ? state : {};
}

export function pollNow(): void {
  document.dispatchEvent(new Event(CHANGED));
}
