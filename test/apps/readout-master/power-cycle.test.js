/** A night with no shifter: boards lose their power or their cable in a series of runs. */
import { expect, test } from 'vitest';
import { configure, eventually, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { GATE, startStand, windowOf } from '../../support/register-stand.js';

const CORE_CONTROL = 0xffffff10;

async function startSeries(config, options = { durationSeconds: 1, runs: 'endless' }) {
  const stand = await startStand({ count: 2 });
  const cluster = await up(configure({ ...stand.config, linkTimeoutMs: 300, ...config }));
  await cluster.command('CONFIG');
  await cluster.command('START', options);
  await until(() => stand.triggers > 50);
  const findings = async () => (await (await fetch(`${cluster.url}/panel/view`)).json()).health.findings;
  const errors = async () => (await findings()).flatMap(({ level, text }) => (level === 'error' ? text : []));
  const records = async () =>
    Promise.all(
      (await cluster.ask('GET', 'runs')).reverse().map(({ runNumber }) => cluster.ask('GET', `runs/${runNumber}`)),
    );
  return { stand, cluster, errors, records };
}

function powerCycle(board) {
  board.memory.clear();
  board.data.socket.destroy();
}

test('with no setUpAgain, the error stays until data come, and a run with no events is not clean', async () => {
  const { stand, cluster, errors, records } = await startSeries();
  stand.boards.forEach(powerCycle);
  const isEmpty = ({ events, ending }) => events === 0 && ending !== 'running';
  await eventually(async () => (await records()).filter(isEmpty).length).toBeGreaterThan(1);
  expect(await errors()).toContainEqual(expect.stringMatching(/tdc-0 has sent nothing since.*srod ctl setup/));
  const runs = await records();
  expect(runs.filter(isEmpty).at(-1)).toMatchObject({
    ending: 'incomplete',
    problem: expect.stringMatching(/no events, and tdc-0.*tdc-1/),
  });
  // A loss is also in each run that begins before the link is back.
  const losses = runs.flatMap(({ lostConnections }) => lostConnections);
  const lost = losses.filter(({ reason }) => !/when the run began/.test(reason)).map(({ link }) => link);
  expect([lost.sort(), new Set(losses.map(({ link }) => link)).size]).toEqual([['tdc-0', 'tdc-1'], 2]);
  expect(runs.flatMap(({ registerChanges }) => registerChanges)).toContainEqual(
    expect.objectContaining({ link: 'tdc-1', register: 'window', from: 500, to: 0 }),
  );
  await cluster.ask('POST', 'setup', {});
  await eventually(errors).toEqual([]);
});

test('setUpAgain sets up a crate that comes back wiped, and the series goes on with good events', async () => {
  const { stand, cluster, errors, records } = await startSeries({ setUpAgain: true });
  stand.boards.forEach(powerCycle);
  await until(() => stand.boards.every((board) => windowOf(board) === 500) && stand.gates().join() === '1,1');
  await eventually(errors).toEqual([]);
  const { runNumber } = await cluster.status();
  await eventually(async () => (await records())[runNumber + 1]?.ending).toBe('clean');
  const { events, flaggedEvents } = (await records())[runNumber + 1];
  expect([events > 100, flaggedEvents]).toEqual([true, 0]);
});

test.each([true, false])(
  'a board that holds a dead connection is named, and with setUpAgain %s is freed or not',
  async (setUpAgain) => {
    const { stand, cluster, errors } = await startSeries({ setUpAgain }, {});
    const [, board] = stand.boards;
    board.onWrite = (address, value) => void (address === CORE_CONTROL && value === 0x01 && board.data.open());
    const writesBefore = stand.journal.length;
    await board.data.close();
    await cluster.hasMessage(
      'ERROR',
      /tdc-1 answers over RBCP but takes no connection.*write tdc-1 0xffffff10 81.* 01/,
    );
    if (setUpAgain) await eventually(async () => (await cluster.status()).links[1].state).toBe('up');
    else expect(await errors()).toContainEqual(expect.stringMatching(/holds a dead one/));
    // Its registers are intact, so it is not set up.
    const reset = [0x81, 0x01].map((byte) => ['tdc-1', CORE_CONTROL, byte]);
    expect(stand.journal.slice(writesBefore)).toEqual(setUpAgain ? reset : []);
    const [lost] = (await cluster.stop()).lostConnections;
    expect(lost).toMatchObject({ link: 'tdc-1', reconnectedAt: setUpAgain ? expect.any(String) : null });
  },
);

test('a source that is wiped but keeps its connection is set up before its gate opens again', async () => {
  const { stand, cluster } = await startSeries({ setUpAgain: true }, {});
  const [source, other] = stand.boards;
  const { onWrite } = source;
  const windowsAtOpening = [];
  source.onWrite = (address, value) => {
    onWrite(address, value);
    if (address === GATE && value === 1) windowsAtOpening.push(windowOf(source));
  };
  source.powerCycle();
  powerCycle(other);
  await cluster.hasMessage('INFO', /Set up again/);
  expect(windowsAtOpening).toEqual([500]);
  const { registerChanges } = await cluster.stop();
  expect(registerChanges.filter(({ link }) => link === 'tdc-0').map(({ from, to }) => [from, to])).toEqual([
    [500, 0],
    [0, 500],
  ]);
});

test('a crate that is wiped and closes no connection is set up once its registers have been read', async () => {
  const { stand, cluster } = await startSeries({ setUpAgain: true });
  for (const board of stand.boards) board.powerCycle();
  await cluster.hasMessage('INFO', /Set up again/);
  expect(stand.boards.map(windowOf)).toEqual([500, 500]);
});

test('a link that stays down is in the record of each later run', async () => {
  const { stand, cluster, records } = await startSeries();
  await stand.boards[1].data.close();
  const { runNumber } = await cluster.status();
  await eventually(async () => (await records())[runNumber + 1]?.endedAt).toEqual(expect.any(String));
  expect((await records())[runNumber + 1].lostConnections).toMatchObject([
    { link: 'tdc-1', afterEvent: 0, reconnectedAt: null },
  ]);
});

test('a gate that acknowledges its stop step but stays open keeps the run from being clean', async () => {
  const { stand, cluster } = await startSeries({}, {});
  stand.boards[1].stuck.push(GATE);
  expect(await cluster.stop()).toMatchObject({
    ending: 'incomplete',
    problem: expect.stringMatching(/tdc-1: gate still reads 1.* after the stop steps/),
  });
});
