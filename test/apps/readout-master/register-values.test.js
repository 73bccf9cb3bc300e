/** Values that follow each other, load steps, masks and blocks, on boards with a real register port. */
import { expect, test } from 'vitest';
import { configure, expectFailure, outputOf, srod } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { CONTROLS, startStand, windowOf } from '../../support/register-stand.js';

const [OFFSET, CONTROL, DAC, STROBE, BLOCK] = [0x30, 0x40, 0x41, 0x42, 0x50];
const TYPE = {
  registers: {
    ...CONTROLS.registers,
    offset: { address: OFFSET, bytes: 2, value: '2049 - window' },
    control: { address: CONTROL, value: 3, mask: 0x7f },
    dac: { address: DAC, value: 77, writeOnly: true },
    chip: { address: BLOCK, bytes: 8, value: '00 01 02 03 04 05 06 FF' },
  },
  steps: { ...CONTROLS.steps, load: [{ write: STROBE, value: 1 }] },
};

/** Its control register has a status bit, and `loaded` has its window, offset and DAC at each strobe. */
async function startBoard() {
  const stand = await startStand({ count: 1, type: TYPE });
  const [board] = stand.boards;
  const { memory, onWrite } = board;
  const loaded = [];
  board.onWrite = (address, value) => {
    onWrite(address, value);
    if (address === CONTROL) memory.set(CONTROL, value | 0x80);
    if (address === STROBE)
      loaded.push([windowOf(board), 256 * memory.get(OFFSET) + memory.get(OFFSET + 1), memory.get(DAC)]);
  };
  return { stand, board, loaded, cluster: await up(configure(stand.config)) };
}

test("a setting takes along the values that follow it, is loaded, and shows in the run's record", async () => {
  const { stand, loaded, cluster } = await startBoard();
  await cluster.command('CONFIG');
  expect(stand.journal).toContainEqual(['tdc-0', BLOCK, 0, 1, 2, 3, 4, 5, 6, 0xff]);
  await expect(cluster.command('START', { setting: { register: 'window', value: 3000 } })).rejects.toThrow(
    /with window at 3000, offset .*-951/,
  );
  const records = [];
  for (const [register, value] of [
    ['window', 200],
    ['dac', 9],
    ['control', 5],
  ]) {
    await cluster.command('START', { setting: { register, value } });
    records.push(await cluster.stop());
  }
  const usual = [500, 1549, 77];
  expect(loaded).toEqual([usual, [200, 1849, 77], usual, [500, 1549, 9], usual, usual, usual]);
  expect(stand.journal.filter(([, address]) => address === CONTROL).map(([, , value]) => value)).toEqual([3, 5, 3]);
  expect(records[0]).toMatchObject({ ending: 'clean', registerChanges: [] });
  expect(records[0].links[0].registers).toEqual({
    window: 200,
    offset: 1849,
    control: 0x83,
    dac: 77,
    chip: '00010203040506ff',
  });
  expect(records[1].config.links[0].registers).toEqual({ dac: { value: 9 } });
  const runs = (...args) => outputOf(srod(['runs', ...args], { cwd: cluster.folder }));
  expect(await runs()).toMatch(/SETTING.*control = 5.*dac = 9.*window = 200/s);
  expect(await runs('export')).toMatch(/settingRegister,settingValue\n.*,window,200\n/);
});

test('the record has each register that changed in the run, whoever changed it', async () => {
  const { board, loaded, cluster } = await startBoard();
  const rbcp = (...args) => srod(['rbcp', ...args], { cwd: cluster.folder });
  await cluster.command('CONFIG');
  await cluster.command('START');
  await cluster.buildsMore(20);
  await outputOf(rbcp('write', 'tdc-0', 'window', 300));
  await outputOf(rbcp('write', 'tdc-0', 'dac', 12));
  await expectFailure(rbcp('read', 'tdc-0', 'dac'), 'dac is writeOnly');
  board.memory.set(CONTROL, 1);
  const { registerChanges, events } = await cluster.stop();
  expect(loaded.slice(1)).toEqual([
    [300, 1749, 77],
    [300, 1749, 12],
  ]);
  expect(registerChanges.map(({ register, from, to }) => [register, from, to])).toEqual([
    ['window', 500, 300],
    ['offset', 1549, 1749],
    ['dac', 77, 12],
    ['control', 0x83, 1],
  ]);
  for (const { afterEvent } of registerChanges) expect(afterEvent > 20 && afterEvent <= events).toBe(true);
});

test('CONFIGURE waits for a board that is deaf at first, and the record says why registers are not known', async () => {
  const { board, cluster } = await startBoard();
  board.isDeaf = true;
  setTimeout(() => (board.isDeaf = false), 3000);
  await cluster.command('CONFIG');
  await cluster.command('START');
  board.unmapped.push(OFFSET);
  expect((await cluster.stop()).links[0].registerProblem).toMatch(/cannot read offset.*bus error/);
});
