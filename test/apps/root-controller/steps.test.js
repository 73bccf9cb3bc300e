import { describe, expect, test } from 'vitest';
import { CONTROLS, GATE, serveRegisters, windowOf } from '../../support/register-stand.js';
import { jsonOf, srod } from '../../support/cli.js';
import { NATS_SERVER, startPartition } from './rig.js';

describe.skipIf(!NATS_SERVER)('the boards of a partition', () => {
  test('keep their order across its segments: in a run, a set-up, runs in a row and a scan', async () => {
    const journal = [];
    const boards = {
      'A1-ttc': await serveRegisters('source', journal),
      'C1-ttc': await serveRegisters('other', journal),
    };
    // The other segment is the slower one, so only the root can keep the order.
    const slow = { start: [{ waitMs: 100 }, ...CONTROLS.steps.start], stop: CONTROLS.steps.stop };
    const source = {
      triggerSource: true,
      steps: { ...CONTROLS.steps, stop: [{ waitMs: 100 }, ...CONTROLS.steps.stop] },
    };
    const keysOf = (link) =>
      boards[link] && { ...CONTROLS, rbcpPort: boards[link].port, ...(link === 'A1-ttc' ? source : { steps: slow }) };
    const rig = await startPartition({ keysOf });
    const gates = () =>
      journal.splice(0).flatMap(([name, address, value]) => (address === GATE ? `${name} ${value}` : []));
    const ONE_RUN = ['other 1', 'source 1', 'source 0', 'other 0'];
    await rig.root.command('CONFIG');
    await rig.root.command('START');
    rig.flow();
    await rig.buildsMore('A1');
    await rig.root.ask('POST', 'setup', { links: ['C1-ttc'] });
    await rig.buildsMore('C1');
    await rig.root.ask('POST', 'setup', { links: ['A1-ttc'] });
    await rig.buildsMore('C1');
    const { ending, setUps } = await rig.stop();
    const haveOther = setUps.filter(({ links }) => links.includes('C1-ttc'));
    expect([ending, haveOther.length, haveOther[0].links]).toEqual(['clean', 2, ['C1-ttc']]);
    expect(gates()).toEqual([...ONE_RUN, ...ONE_RUN, 'source 0', ...ONE_RUN]);
    rig.expectData('C1');

    const first = rig.crates.C1.sent.length;
    await rig.root.command('START', { events: 100, runs: 3 });
    await rig.root.reaches({ state: 'CONNECTED', transition: null, runNumber: 4, error: null });
    for (const run of [2, 3, 4])
      rig.expectData('C1', { run, triggers: rig.crates.C1.sent.slice(first + 100 * (run - 2)).slice(0, 100) });
    expect(gates()).toHaveLength(4);

    const flags = [
      '--url',
      rig.root.url,
      '--register',
      'window',
      '--values',
      9,
      '--link',
      'C1-ttc',
      '--duration',
      0.2,
      '--json',
    ];
    const { points } = await jsonOf(srod(['scan', ...flags]));
    const { links } = await rig.root.ask('GET', `runs/${points[0].runNumber}`);
    expect(links.flatMap(({ registers }) => registers?.window ?? [])).toEqual([500, 9]);
    expect([gates(), windowOf(boards['C1-ttc'])]).toEqual([ONE_RUN, 500]);
  });
});
