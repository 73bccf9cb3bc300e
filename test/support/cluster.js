import { expect } from 'vitest';
import { configure, eventually, launch, srod, until } from './cli.js';
import { startCrate } from './fake-boards.js';

/** `srod up` in a folder that has a configuration. Resolves in the state INITIAL. */
export async function up(folder, { token, ...options } = {}) {
  const master = launch(['up'], { cwd: folder, ...options });
  const [url] = await until(() => /(?<=control port are at )\S+(?=\n)/.exec(master.stderr));
  const ask = async (method, path, body) => {
    const headers = {
      ...(body && { 'content-type': 'application/json' }),
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await fetch(`${url}/api/${path}`, { method, headers, body: body && JSON.stringify(body) });
    const answer = await response.json();
    if (!response.ok) throw new Error(`${response.status}: ${answer.error}`);
    return answer;
  };
  const status = () => ask('GET', 'status');
  return {
    master,
    folder,
    url,
    ask,
    status,
    command: (name, options) => ask('POST', `commands/${name}`, options),
    ctl: (...args) => srod(['ctl', '--url', url, ...args], { cwd: folder }),
    messages: () => ask('GET', 'messages'),
    hasMessage: (severity, text) =>
      eventually(() => ask('GET', 'messages')).toContainEqual(
        expect.objectContaining({ severity, text: expect.stringMatching(text) }),
      ),
    reaches: (expected) => eventually(status).toMatchObject(expected),
    isBusyFor: (cause) => eventually(async () => (await status()).busyCauses).toContain(cause),
    app: async (name) => (await status()).apps.find((app) => app.name === name),
    async buildsMore(count = 200) {
      const { events } = await status();
      await eventually(async () => (await status()).events).toBeGreaterThan(events + count);
    },
    /** Resolves to the run's record. */
    async stop() {
      const { state, runNumber } = await ask('POST', 'commands/STOP');
      expect(state).toBe('CONNECTED');
      return ask('GET', `runs/${runNumber}`);
    },
  };
}

/** Fake boards, and a cluster that has started run 1 on them. No trigger has been sent. `crate` is one, or its options. */
export async function startRun(config = {}, { crate: given, folder, ...options } = {}) {
  const crate = given?.links ? given : await startCrate(given);
  const cluster = await up(configure({ ...crate.config, ...config }, folder), options);
  await cluster.command('CONFIG');
  await cluster.command('START');
  await until(() => !crate.isBusy);
  return { crate, cluster };
}
