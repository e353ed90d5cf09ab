import { BOUND_SECONDS, scheduledCopy } from '../scheduled-copy.js';
import { workload } from '../workload.js';

export default {
  title: '400 skewed packages on 4 hosts with 4 export and 4 import slots',
  target: 1.1,
  limits: { estimateError: 0.15 },
  setUp({ scale }) {
    const work = (round) => workload({ seed: round, seconds: BOUND_SECONDS * scale, isRough: false });
    return {
      contenders: {
        distmon: ({ round }) => scheduledCopy(work(round), false),
        'lower bound': ({ round }) => ({ seconds: work(round).bound }),
      },
    };
  },
};
