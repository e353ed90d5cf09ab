import { BOUND_SECONDS, scheduledCopy } from '../scheduled-copy.js';
import { workload } from '../workload.js';

export default {
  title: '400 skewed packages on 4 hosts, whose imports take as long as their exports, with rebalance',
  target: 1.25,
  setUp({ scale }) {
    const work = (round) => workload({ seed: round, seconds: BOUND_SECONDS * scale, isRough: false, isEven: true });
    return {
      contenders: {
        distmon: ({ round }) => scheduledCopy(work(round), true),
        'lower bound': ({ round }) => ({ seconds: work(round).bound }),
      },
    };
  },
};
