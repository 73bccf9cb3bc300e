// npm run bench:c -- [--rounds N] [--seconds S] [--rate HZ] [--occupancy SHARE] [--payload raw|decoded] [--layout L]
// Runs srod and builder.c in turn, by default flat out, between the same emulator and the same counting ROS.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { usageOf } from '#dist/tools/bench/usage.js';
import { readDirectly } from '#dist/apps/ros/intake/direct-read.js';
import { HelperProcess } from '#dist/libs/processes/supervision/helper-process.js';
import { crateOnFreePorts } from '#dist/api/launch/free-ports.js';
import { usualCrateOf } from '#dist/api/launch/usual-crate.js';
import { DEFAULT_SETTINGS } from '#dist/apps/emulator/settings.js';

const defaults = { rounds: '5', seconds: '3', rate: '8e6', occupancy: '0.01', payload: 'raw', layout: 'threads' };
const options = Object.fromEntries(
  Object.entries(defaults).map(([name, value]) => [name, { type: 'string', default: value }]),
);
const { values: flags } = parseArgs({ options });
const folder = mkdtempSync(join(tmpdir(), 'srod-bench-c-'));

/** Walks from one ROB fragment to the next, and counts them. */
async function startCountingRos() {
  const ros = { fragments: 0 };
  const buffer = Buffer.alloc(1 << 20);
  let [skipBytes, header] = [0, Buffer.alloc(0)];
  const count = (sizeBytes) => {
    const bytes =
      header.length > 0 ? Buffer.concat([header, buffer.subarray(0, sizeBytes)]) : buffer.subarray(0, sizeBytes);
    let at = skipBytes;
    for (; at + 8 <= bytes.length; at += 4 * bytes.readUInt32LE(at + 4), ros.fragments++) {
      if (bytes.readUInt32LE(at) !== 0xdd1234dd) throw new Error('The output is not ROB fragments.');
    }
    [skipBytes, header] = [Math.max(0, at - bytes.length), Buffer.from(bytes.subarray(at))];
  };
  const accept = (socket) =>
    readDirectly(socket, { buffer, callback: count })
      .on('error', () => undefined)
      .resume();
  ros.server = createServer({ pauseOnConnect: true }, accept).listen(0, '127.0.0.1');
  await once(ros.server, 'listening');
  return ros;
}

const contenders = {
  srod(links, port) {
    const output = { ros: { host: '127.0.0.1', port } };
    const config = { segment: 'A1', payload: flags.payload, layout: flags.layout, links, output, control: { port: 0 } };
    writeFileSync(join(folder, 'srod.yaml'), JSON.stringify(config));
    return [process.execPath, 'dist/apps/cli/main.js', 'run', '--config', join(folder, 'srod.yaml')];
  },
  C: (links, port) => [join(folder, 'builder'), port, ...links.map((link) => link.port)],
};

/** A process and all that it has started. */
function familyOf(pid) {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'latin1').split(' ').filter(Boolean);
  return [pid, ...children.flatMap(familyOf)];
}

async function measure(contender) {
  const emulator = new HelperProcess('emulator');
  const settings = { ...DEFAULT_SETTINGS, rateHz: Number(flags.rate), occupancy: Number(flags.occupancy) };
  const [{ links }] = await emulator.api.start({
    crates: [{ links: crateOnFreePorts(await usualCrateOf({}, 'A1')).links }],
    settings,
  });
  const ros = await startCountingRos();
  const [command, ...args] = contender(links, ros.server.address().port);
  const builder = spawn(command, args.map(String), { stdio: 'ignore' });
  const ended = once(builder, 'exit');
  for (let waited = 0; ros.fragments === 0 && waited < 200; waited++) await sleep(100);
  await sleep(1000);
  const pids = builder.exitCode === null ? familyOf(builder.pid) : [];
  const [before, usedBefore, startMs] = [ros.fragments, usageOf(pids), performance.now()];
  await sleep(1000 * flags.seconds);
  const [used, spentMs] = [usageOf(pids), performance.now() - startMs];
  const kHz = (ros.fragments - before) / spentMs;
  const cores = (1000 * (used.cpuSeconds - usedBefore.cpuSeconds)) / spentMs;
  const hasFailed = builder.exitCode !== null || kHz === 0;
  builder.kill('SIGTERM');
  await ended;
  await emulator.end();
  ros.server.close();
  if (hasFailed) throw new Error(`${command} built nothing, or ended early.`);
  return { kHz, cores, mebibytes: used.residentBytes / 2 ** 20 };
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function describe(trials) {
  const [kHz, cores, mebibytes] = ['kHz', 'cores', 'mebibytes'].map((key) => median(trials.map((trial) => trial[key])));
  return `${kHz.toFixed(0)} kHz on ${cores.toFixed(2)} cores, ${mebibytes.toFixed(0)} MiB`;
}

try {
  execFileSync('cc', ['-O3', '-march=native', '-Wall', '-o', join(folder, 'builder'), 'bench/builder.c'], {
    stdio: 'inherit',
  });
  const rounds = [];
  for (let round = 1; round <= flags.rounds; round++) {
    const [srod, c] = [await measure(contenders.srod), await measure(contenders.C)];
    rounds.push({ srod, c });
    console.log(`round ${round}: srod ${describe([srod])}; C ${describe([c])}`);
  }
  const ratio = median(rounds.map(({ srod, c }) => srod.kHz / c.kHz));
  console.log(`medians: srod ${describe(rounds.map(({ srod }) => srod))}; C ${describe(rounds.map(({ c }) => c))}`);
  console.log(`srod (${flags.payload}, ${flags.layout}) has ${ratio.toFixed(2)} x the rate of C (raw).`);
} finally {
  rmSync(folder, { recursive: true });
}
