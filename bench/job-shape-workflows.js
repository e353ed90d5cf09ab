import { executeChild, proxyActivities } from '@temporalio/workflow';

const { job } = proxyActivities({ taskQueue: 'host', startToCloseTimeout: '1 minute' });

async function fillSlots(slots, jobsPerSlot, run) {
  const slot = async () => {
    for (let count = 0; count < jobsPerSlot; count++) await run();
  };
  await Promise.all(Array.from({ length: slots }, slot));
}

export const activities = (slots, jobsPerSlot) => fillSlots(slots, jobsPerSlot, job);
export const children = (slots, jobsPerSlot) => fillSlots(slots, jobsPerSlot, () => executeChild(child));
export const child = () => job();
