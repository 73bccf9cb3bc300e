import { expect, test } from 'vitest';
import { configure, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { listen } from '../../support/fake-boards.js';

/** An ADC-SiTCP frame with no samples. */
const frameOf = (count) => Buffer.from([1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, count]);

test('with no TTC link the first board is like any other, and the last one cannot be removed', async () => {
  const boards = await Promise.all([listen(), listen()]);
  const links = boards.map(({ port }, n) => ({ name: `adc-${n}`, kind: 'adc-sitcp', host: '127.0.0.1', port }));
  const cluster = await up(configure({ sourceId: 1, links }));
  await cluster.command('CONFIG');
  await cluster.command('START');
  await until(() => boards.every(({ socket }) => socket));
  for (const { socket } of boards) socket.write(frameOf(0));
  await cluster.reaches({ events: 1, flaggedEvents: 0 });

  await boards[0].close();
  await cluster.reaches({ links: [{ state: 'down' }, { state: 'up' }], busy: false });
  await cluster.ask('PUT', 'links/adc-0', { removed: true });
  await expect(cluster.ask('PUT', 'links/adc-1', { removed: true })).rejects.toThrow(/409: adc-1 is the last board/);
  boards[1].socket.write(frameOf(1));
  await cluster.reaches({ events: 2, flaggedEvents: 0 });
});
