import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js', 'examples/**/*.test.js'],
    setupFiles: ['test/support/setup.js'],
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // One more than the cores of the smallest PC, since many tests wait for real time-outs.
    maxWorkers: 3,
    // The built package runs as it is, so that its processes and threads find their entry points.
    server: { deps: { external: [/\/dist\//] } },
  },
});
