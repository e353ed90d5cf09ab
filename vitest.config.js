import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/support/global-setup.js'],
    // Most tests run real processes. These limits only end a hang; no test relies on them.
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: 3,
    tags: [{ name: 'long', description: 'A whole copy beyond those that fit into CI. Run by npm run test:all.' }],
  },
});
