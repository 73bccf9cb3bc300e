/** A cluster that reads HUL TDCs, whose frames the test sends. */
import { configure, until } from './cli.js';
import { up } from './cluster.js';
import { HUL, little } from './described-files.js';
import { listen } from './fake-boards.js';

export const tdcFrame = (event, words, spillTag = 0) =>
  little(
    0xffff30cc,
    0xff000000 | words.length,
    0xff000000 | (spillTag << 19) | ((event % 8) << 16) | (event & 0xffff),
    ...words,
  );

/** Resolves once run 1 has started. */
export async function startTdcs(count, settings, startOptions) {
  const boards = await Promise.all(Array.from({ length: count }, () => listen()));
  const links = boards.map(({ port }, n) => ({ name: `tdc-${n}`, kind: 'tdc', host: '127.0.0.1', port }));
  const config = {
    segment: 'stand',
    sourceId: 1,
    boardTypes: { tdc: HUL },
    links,
    output: { file: { format: 'rob' } },
    ...settings,
  };
  const cluster = await up(configure(config));
  await cluster.command('CONFIG');
  await cluster.command('START', startOptions);
  await until(() => boards.every(({ socket }) => socket));
  return { cluster, config, send: (board, frames) => boards[board].socket.write(Buffer.concat(frames)) };
}
