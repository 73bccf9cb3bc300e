import { existsSync, readFileSync, rmSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { eventually, membersOf, until } from '../../../support/cli.js';
import { startRun, up } from '../../../support/cluster.js';
import { listen } from '../../../support/fake-boards.js';
import { faultyPc } from '../../../support/faulty-pc.js';
import { dataFiles } from '../../../support/run-output.js';
import { parseRobs, toWords } from '../../../support/spec.js';

const ECR_EVERY = 400;

/** The whole ROB fragments at the start of a stream that may have been cut anywhere. */
function wholeRobs(bytes) {
  let end = 0;
  while (end + 8 <= bytes.length && end + 4 * bytes.readUInt32LE(end + 4) <= bytes.length)
    end += 4 * bytes.readUInt32LE(end + 4);
  return parseRobs(toWords(bytes.subarray(0, end)));
}

async function startCountingRos() {
  const connections = [];
  const ros = await listen((socket) => {
    const connection = { chunks: [], socket: socket.on('data', (chunk) => connection.chunks.push(chunk)) };
    connections.push(connection);
  });
  return Object.assign(ros, {
    config: { host: '127.0.0.1', port: ros.port },
    async fragments() {
      await until(() => connections.every(({ socket }) => socket.resume().destroyed));
      return connections.flatMap(({ chunks }) => wholeRobs(Buffer.concat(chunks)));
    },
  });
}

async function kill({ cluster }, name) {
  const { pid } = await until(async () => (await cluster.status()).apps.find((app) => app.name === name && app.pid));
  process.kill(pid, 'SIGKILL');
  await until(async () => (await cluster.app(name)).pid !== pid);
}

const isArchivist = (pid) =>
  existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').includes('archivist');
const flows = ({ cluster }) => cluster.buildsMore(50);

/** Each says what it needs. The last board is left alone, so that some link bears witness to every trigger. */
const FAULTS = {
  async killBuilder(run) {
    await kill(run, 'eventbuilder');
    run.isInDoubt ||= run.ros !== undefined;
    run.mayHideTriggers ||= run.layout === 'threads';
  },
  killCollector: (run) =>
    run.layout === 'processes' && kill(run, run.random.pick(['collector-ttc', 'collector-board-1'])),
  killLogger: (run) => kill(run, 'logger'),
  killArchivist({ cluster }) {
    for (const pid of membersOf(cluster.master.pid).filter(isArchivist)) process.kill(Number(pid), 'SIGKILL');
  },
  cutLink: ({ crate, random }) => void crate.links[random.below(3)].socket.destroy(),
  restartAll: (run) => flows(run).then(() => run.cluster.ask('POST', 'restart')),
  async removeLink({ cluster, random }) {
    await cluster.ask('PUT', 'links/board-2', { removed: true }).catch(() => undefined);
    await sleep(random.below(200));
    await cluster.ask('PUT', 'links/board-2', { removed: false }).catch(() => undefined);
  },
  async holdXoff({ ros, random }) {
    const socket = ros?.socket.pause();
    await sleep(random.below(400));
    socket?.resume();
  },
  async crashRos(run) {
    if (!run.ros) return;
    await flows(run);
    const socket = run.ros.socket.pause();
    await sleep(run.random.below(200));
    socket.resetAndDestroy();
    run.isInDoubt = true;
  },
  async fillDisk({ pc, random }) {
    pc.set('errno', constants.errno.ENOSPC);
    await sleep(random.below(500));
    pc.clear('errno');
  },
  async failSync(run) {
    if (!run.hasFile) return;
    await flows(run);
    run.pc.set('sync-errno', constants.errno.EIO);
    await until(() => !existsSync(join(run.pc.faults, 'sync-errno')));
    await run.cluster.reaches({ problem: expect.stringContaining('synced') });
    run.isInDoubt = true;
  },
  async removeFile(run) {
    if (!run.hasFile) return;
    await flows(run);
    rmSync(run.random.pick(dataFiles(run.pc.folder)), { force: true });
    run.isInDoubt = true;
  },
};

/** Each resolves to the record. */
const ENDINGS = {
  stop: ({ cluster }) => cluster.stop(),
  stopLater: (run) => flows(run).then(() => run.cluster.stop()),
  async stopOnFullDisk(run) {
    await flows(run);
    run.pc.set('errno', constants.errno.ENOSPC);
    if (run.hasFile) await run.cluster.isBusyFor('fileFailed');
    return run.cluster.stop().finally(() => run.pc.clear('errno'));
  },
  async killMaster(run) {
    const { master } = run.cluster;
    process.kill(run.random.pick([master.pid, -master.pid]), 'SIGKILL');
    await eventually(() => membersOf(master.pid)).toEqual([]);
    run.crate.halt();
    run.isInDoubt = true;
    run.cluster = await up(run.pc.folder);
    await run.cluster.command('CONFIGURE');
    return run.cluster.ask('GET', 'runs/1');
  },
};

export async function takeChaoticRun(random) {
  const [layout, outputs] = [
    random.pick(['threads', 'processes']),
    random.pick(['file', 'file', 'ros', 'file and ros']),
  ];
  const [pc, hasFile] = [faultyPc(), outputs.includes('file')];
  const ros = outputs.includes('ros') ? await startCountingRos() : undefined;
  const output = { file: hasFile ? { format: 'rob', maxBytes: 65536 } : undefined, ros: ros?.config };
  const ecrAt = Array.from({ length: 250 }, (_, ecr) => ECR_EVERY * (ecr + 1));
  const started = await startRun(
    { layout, output, stopTimeoutMs: 2000, linkTimeoutMs: 2000 },
    { ...pc, crate: { boards: 3, ecrAt } },
  );
  const run = { ...started, pc, ros, layout, hasFile, random, isInDoubt: false, mayHideTriggers: false };
  const faults = Array.from({ length: 1 + random.below(4) }, () =>
    random.pick(['killBuilder', 'cutLink', ...Object.keys(FAULTS)]),
  );
  const ending = random.pick(['stop', 'stop', 'stopLater', 'stopLater', 'stopLater', ...Object.keys(ENDINGS)]);

  run.crate.flow(4000);
  for (const name of faults) {
    await sleep(random.below(300));
    await FAULTS[name](run);
  }
  const record = await ENDINGS[ending](run);
  run.crate.halt();
  run.cluster.master.signal('SIGTERM');
  await run.cluster.master.ended;
  const inFiles = () => dataFiles(pc.folder).flatMap((path) => parseRobs(toWords(readFileSync(path))));
  return {
    ...run,
    story: `${layout}, ${outputs}: ${[...faults, ending].join(', ')}`,
    sent: run.crate.sent,
    outputs: { ...(hasFile && { file: inFiles() }), ...(ros && { ros: await ros.fragments() }) },
    record,
  };
}
