import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Phase } from '../../planning/plan.js';
import type { LogPiece } from '../../status/job-log.js';
import { PHASE_TITLES } from '../../status/messages.js';
import { Card } from './components.js';

/** Stays at the end of a growing log, unless the reader has scrolled up. */
export function LogTail({ name, phase, log }: { name: string; phase: Phase; log: LogPiece }): VNode {
  const box = useRef<HTMLPreElement>(null);
  const follows = useRef(true);
  useLayoutEffect(() => {
    if (follows.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [log.end]);
  const aside = (
    <span class="muted">
      From {log.host}
      {log.start > 0 && (
        <>
          , the end only. For all: <code>distmon logs {name}</code>
        </>
      )}
    </span>
  );
  return (
    <Card title={`${PHASE_TITLES[phase]} log`} aside={aside}>
      <pre
        ref={box}
        class="log"
        // biome-ignore lint/a11y/noNoninteractiveTabindex: a keyboard can scroll only what it can focus
        tabIndex={0}
        onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) => {
          follows.current = scrollTop + clientHeight >= scrollHeight - 4;
        }}
      >
        {log.text}
      </pre>
    </Card>
  );
}
