/** A partition of real processes on a real nats-server, with fake crates under one trigger. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { eventually, launch, srod, tempFolder, until } from '../../support/cli.js';
import { freePorts, startCrate } from '../../support/fake-boards.js';
import { optionalProgram } from '../../support/programs.js';
import { readRun } from '../../support/run-output.js';
import { extendedL1id, rawPayload } from '../../support/spec.js';

export const NATS_SERVER = optionalProgram('nats-server');
const SOURCE_IDS = { A1: 0x670011, A2: 0x670012, C1: 0x680011 };

/** It comes back on the same port, and unless `isEmpty`, with the same store. */
export async function startNats(args = []) {
  const [port] = await freePorts(1);
  let store = tempFolder();
  let child, closed;
  const nats = {
    address: `127.0.0.1:${port}`,
    async start({ isEmpty } = {}) {
      if (isEmpty) store = tempFolder();
      let log = '';
      child = spawn(NATS_SERVER, ['--addr', '127.0.0.1', '--port', port, '-js', '--store_dir', store, ...args]);
      closed = once(child, 'close');
      child.stderr.on('data', (text) => (log += text));
      await until(() => log.includes('Server is ready') || child.exitCode !== null);
      expect(child.exitCode, log).toBeNull();
    },
    async kill() {
      child.kill('SIGKILL');
      await closed;
    },
  };
  onTestFinished(nats.kill);
  await nats.start();
  return nats;
}

async function controlled(args, cwd) {
  const command = launch(args, { cwd });
  const [url] = await until(() => /(?<= [\w-]+: The panel and the control port are at )\S+(?=\n)/.exec(command.stderr));
  const ask = async (method, path, body) => {
    const headers = body && { 'content-type': 'application/json' };
    const response = await fetch(`${url}/api/${path}`, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    if (!response.ok) throw new Error(answer.error);
    return answer;
  };
  const status = () => ask('GET', 'status');
  return Object.assign(command, {
    url,
    ask,
    status,
    command: (name, options) => ask('POST', `commands/${name}`, options),
    ctl: (...words) => srod(['ctl', '--url', url, ...words], { cwd }),
    reaches: (expected) => eventually(status).toMatchObject(expected),
    hasMessage: (pattern) => until(async () => pattern.test(JSON.stringify(await ask('GET', 'messages')))),
    async kill() {
      process.kill(-command.pid, 'SIGKILL');
      await command.ended;
    },
  });
}

/** Writes the partition file. Nothing of srod runs yet. */
export async function planPartition({ names = ['A1', 'C1'], serverArgs, access, keysOf } = {}) {
  const folder = tempFolder();
  const nats = await startNats(serverArgs);
  const crates = {};
  for (const [index, name] of names.entries()) crates[name] = await startCrate({ seed: 1 + index });
  const segments = names.map((segment) => ({
    segment,
    host: `pc-${segment}`,
    sourceId: SOURCE_IDS[segment],
    directory: `${segment}/runs`,
    busy: crates[segment].config.busy,
    links: crates[segment].config.links.map((link) => ({
      ...link,
      name: `${segment}-${link.name}`,
      ...keysOf?.(`${segment}-${link.name}`),
    })),
  }));
  const isBusy = () => names.some((name) => crates[name].isBusy);
  let timer;
  onTestFinished(() => clearInterval(timer));
  const rig = {
    folder,
    nats,
    crates,
    isBusy,
    segments: {},
    write(keys, file = 'partition.yaml') {
      const defaults = { linkTimeoutMs: 60_000, output: { file: { format: 'rob' } } };
      const content = { partition: 'tgc', nats: { servers: [nats.address], ...keys }, control: { port: 0 } };
      writeFileSync(join(folder, file), JSON.stringify({ ...content, defaults, segments }, null, 1));
    },
    startRoot: async () => (rig.root = await controlled(['partition'], folder)),
    startSegment: async (name) =>
      (rig.segments[name] = await controlled(['up', '--partition', 'partition.yaml', '--segment', name], folder)),
    async startAll() {
      await Promise.all([rig.startRoot(), ...names.map(rig.startSegment)]);
      await rig.hearsAll();
      return rig;
    },
    hearsAll: () => rig.root.reaches({ segments: names.map((name) => ({ name, reachable: true })) }),
    /** 2 kHz to all crates, while no busy line is on. */
    flow() {
      timer = setInterval(() => isBusy() || names.forEach((name) => crates[name].send(10)), 5);
    },
    halt: () => clearInterval(timer),
    async buildsMore(name) {
      const sent = crates[name].sent.length;
      const eventsOf = async () => (await rig.segments[name].status()).events;
      const before = await eventsOf();
      await until(async () => crates[name].sent.length > sent + 200 && (await eventsOf()) > before + 200);
    },
    async stop() {
      const { state, runNumber } = await rig.root.command('STOP');
      expect(state).toBe('CONNECTED');
      return rig.root.ask('GET', `runs/${runNumber}`);
    },
    fragments: (name, run) => readRun(join(folder, name), run),
    /** The segment's files hold these triggers, in order, with their data and no flags. */
    expectData(name, { run = 1, triggers = crates[name].sent, fragments = rig.fragments(name, run) } = {}) {
      expect(triggers.length).toBeGreaterThan(0);
      expect(fragments.length).toBe(triggers.length);
      for (const [event, { words, l1id, bcid, payload, status }] of fragments.entries()) {
        const trigger = triggers[event];
        const found = [words[4], words[12], l1id, bcid, payload, status];
        const ids = [SOURCE_IDS[name], run, extendedL1id(trigger), trigger.bcid];
        const wanted = [...ids, rawPayload(trigger), [0, 0, trigger.orbit]];
        if (found.join() !== wanted.join()) expect(found, `event ${event} of ${name}`).toEqual(wanted);
      }
    },
  };
  rig.write(access);
  return rig;
}

export const startPartition = async (options) => (await planPartition(options)).startAll();

/** A partition in run 1, with triggers flowing. */
export async function startRun(options) {
  const rig = await startPartition(options);
  await rig.root.command('CONFIG');
  await rig.root.command('START');
  rig.flow();
  await rig.buildsMore('A1');
  return rig;
}
