import { defineConfig } from 'vitest/config';

/** They wait for real time-outs, start many clusters, or need other programs. */
const SLOW_TESTS = [
  'test/account/{chaos,database,disk,losses,small-disk}.test.js',
  'test/analysis/whole-run.test.js',
  'test/boards/{alarms,scan,series,steps}.test.js',
  'test/front-ends/{commands,scan,user-module}.test.js',
  'test/package/**',
  'test/panel/{browser,monitoring}.test.js',
  'test/partition/{access,losses,run-control,steps,stopping}.test.js',
  'test/system/{bench,demo,described-demo,never-blocks,realtime,run-control,runs,supervision,systemd}.test.js',
];

export default defineConfig({
  test: {
    include: ['test/**/*.test.js', 'examples/**/*.test.js'],
    exclude: ['**/node_modules/**', ...(process.env.SROD_TEST_ALL ? [] : SLOW_TESTS)],
    setupFiles: ['test/support/setup.js'],
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // One more than the cores of the smallest PC, since many tests wait for real time-outs.
    maxWorkers: 3,
    // The built package runs as it is, so that its processes and threads find their entry points.
    server: { deps: { external: [/\/dist\//] } },
  },
});
