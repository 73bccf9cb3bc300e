import { defineConfig } from 'vitest/config';

/** They wait for real time-outs, start many clusters, or need other programs. */
const SLOW_TESTS = [
  'test/apps/alarms/**',
  'test/apps/cli/{runs,systemd}.test.js',
  'test/apps/panel/{browser,monitoring,physics}.test.js',
  'test/apps/readout-master/{conditions,never-blocks,power-cycle,realtime,run-control,series,steps,supervision}.test.js',
  'test/apps/readout-master/account/{chaos,disk,losses,series-chaos,small-disk}.test.js',
  'test/apps/root-controller/**',
  'test/libs/front-ends/{commands,scan,user-module}.test.js',
  'test/libs/run-files/whole-run.test.js',
  'test/libs/run-record/{database,many-runs}.test.js',
  'test/package/**',
  'test/tools/{bench,demo,scan}/**',
];

export default defineConfig({
  test: {
    include: ['test/**/*.test.js', 'examples/**/*.test.js'],
    exclude: ['**/node_modules/**', ...(process.env.SROD_TEST_ALL ? [] : SLOW_TESTS)],
    setupFiles: ['test/support/setup.js'],
    // Node would read all of these certificates in each of the many processes that the tests start.
    env: { NODE_EXTRA_CA_CERTS: '' },
    testTimeout: 90_000,
    hookTimeout: 60_000,
    // One more than the cores of the smallest PC, since many tests wait for real time-outs.
    maxWorkers: 3,
    // The built package runs as it is, so that its processes and threads find their entry points.
    server: { deps: { external: [/\/dist\//] } },
  },
});
