import { useEffect, useState } from 'preact/hooks';

/** The view and its choices stand in the address, so that Back and Reload keep them. */
export interface Route {
  view: string;
  choices: Record<string, string | undefined>;
}

export function hrefOf(view: string, choices: Route['choices'] = {}): string {
  const query = new URLSearchParams(Object.entries(choices).flatMap(([key, value]) => (value ? [[key, value]] : [])));
  return `#${view}${String(query) && `?${query}`}`;
}

export function useRoute(): Route {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const follow = (): void => setHash(location.hash);
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  const [view, query] = hash.slice(1).split('?');
  return { view: view || 'overview', choices: Object.fromEntries(new URLSearchParams(query)) };
}

/** Changes choices without a step in the browser's history. */
export function choose({ view, choices }: Route, changes: Route['choices']): void {
  history.replaceState(null, '', hrefOf(view, { ...choices, ...changes }));
  dispatchEvent(new Event('hashchange'));
}
