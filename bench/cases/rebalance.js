import { BOUND_SECONDS, scheduledCopy } from '../scheduled-copy.js';
import { workload } from '../workload.js';

export default {
  title: 'The same, with estimates wrong by up to 3 times and one host at half speed',
  target: 1.15,
  limits: { estimateError: 0.15 },
  // It is no baseline, and takes nearly twice as long.
  shownOnce: ['fixed distribution'],
  setUp({ scale }) {
    const work = (round) => workload({ seed: round, seconds: BOUND_SECONDS * scale, isRough: true });
    return {
      contenders: {
        distmon: ({ round }) => scheduledCopy(work(round), true),
        'fixed distribution': ({ round }) => scheduledCopy(work(round), false),
        'lower bound': ({ round }) => ({ seconds: work(round).bound }),
      },
    };
  },
};
