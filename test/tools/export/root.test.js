/** ROOT files, as other people's readers see them. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openFile } from 'jsroot/io';
import { treeProcess, TSelector } from 'jsroot/tree';
import { expect, test } from 'vitest';
import { expectFailure, outputOf, srod, tempFolder } from '../../support/cli.js';
import { adcFrame, configOf, hit, hulFrame, range, robOf, rodOf, standOf } from '../../support/described-files.js';
import { PYTHON_WITH_UPROOT } from '../../support/programs.js';
import { MISSING } from '../../support/spec.js';
import { rowsOf } from '../../support/taken-run.js';

const timesOf = (event) => range(event % 4).map((nth) => (event + nth) % 1000);
const wavesOf = (event) => range(200).map((sample) => [sample, event % 1000]);

/** Run 77 has a TDC and an ADC, and no TDC frame in its second event. Another folder has a TDC alone, and no quantity. */
function campaign(events) {
  const cwd = tempFolder();
  const tdc = (event) =>
    hulFrame(
      event,
      timesOf(event).map((time) => hit(1, time)),
    );
  const write = (name, kinds, boardsOf, count, record, physics) => {
    mkdirSync(join(cwd, name));
    const robs = range(count).map((event) => robOf(rodOf(event, boardsOf(event))));
    writeFileSync(join(cwd, name, 'A1.00000077.0001.rob'), Buffer.concat(robs));
    const config = { ...configOf(standOf(kinds)), ...physics };
    writeFileSync(join(cwd, name, 'run.json'), JSON.stringify({ runNumber: 77, config, ...record }));
  };
  const both = (event) => [adcFrame(event, wavesOf(event)), event === 1 ? { flags: MISSING } : tdc(event)];
  const quantities = { first: { table: 'leading', value: 'time' } };
  write('a', ['adc', 'hul'], both, events, { runType: 'physics', conditions: { gev: 5 } }, { quantities });
  write('b', ['hul'], (event) => [tdc(event)], 3, { runType: 'pedestal', conditions: { target: 'Blei ü' } });
  return { cwd, exported: (...flags) => outputOf(srod(['export', 'a', 'b', ...flags], { cwd })) };
}

async function entriesOf(path, treeName, names) {
  const tree = await (await openFile(new Uint8Array(readFileSync(path)).buffer)).readObject(treeName);
  const [selector, entries] = [new TSelector(), []];
  for (const name of names) selector.addBranch(name);
  const plain = (value) => (typeof value === 'object' ? [...value] : value);
  selector.Process = () => entries.push(Object.fromEntries(names.map((name) => [name, plain(selector.tgtobj[name])])));
  await treeProcess(tree, selector);
  return entries;
}

test('JSROOT reads an entry for each event of runs with different boards', async () => {
  const { cwd, exported } = campaign(4);
  await exported('--output', 'all.root');
  const names = ['event', 'flags', 'link', 'first', 'n_leading', 'leading_time', 'leading_link', 'n_samples'];
  const entryOf = (event, times, link, own) => ({
    ...{ event: event + 1, flags: 0, link: -1, n_leading: times.length },
    ...{ leading_time: times, leading_link: times.map(() => link), ...own },
  });
  expect(await entriesOf(join(cwd, 'all.root'), 'events', names)).toEqual([
    entryOf(0, [], 1, { first: NaN, n_samples: 400 }),
    entryOf(1, [], 1, { first: NaN, n_samples: 400, flags: MISSING, link: 1 }),
    ...[2, 3].map((event) => entryOf(event, timesOf(event), 1, { first: event, n_samples: 400 })),
    ...range(3).map((event) => entryOf(event, timesOf(event), 0, { first: NaN, n_samples: 0 })),
  ]);
  expect(await entriesOf(join(cwd, 'all.root'), 'runs', ['runType', 'gev'])).toEqual([
    { runType: 'physics', gev: 5 },
    { runType: 'pedestal', gev: NaN },
  ]);
  const { stderr } = await srod(['export', 'a', 'b', '--output', 'other.root'], { cwd });
  expect(stderr).toContain('Link 0 is another board');
  await expectFailure(srod(['export', 'a', '--output', 'all.root'], { cwd }), /exists already/);
});

test('the tables of several runs follow each other, and `runs` has their conditions', async () => {
  const { exported } = campaign(3);
  const tableOf = async (name) => rowsOf(await exported('--table', name, '--format', 'csv'));
  expect((await tableOf('leading')).map(({ link, time }) => `${link} ${time}`)).toEqual([
    ...['hul-1 2', 'hul-1 3'],
    ...['hul-0 1', 'hul-0 2', 'hul-0 3'],
  ]);
  expect(await tableOf('runs')).toMatchObject([
    { runType: 'physics', gev: 5, target: null },
    { runType: 'pedestal', gev: null, target: 'Blei ü' },
  ]);
});

const COMPARISON = `
import awkward as ak, numpy as np, pyarrow.parquet as pq, uproot
file = uproot.open("all.root")
tree = file["events"]
for table, columns in (("events", ["l1id", "payloadWords"]), ("leading", ["time", "channel"]), ("samples", ["value", "sample"])):
    rows = pq.read_table(f"tables/{table}.parquet")
    for column in columns:
        branch = tree[column if table == "events" else f"{table}_{column}"]
        assert np.array_equal(ak.to_numpy(ak.ravel(branch.array())), rows[column].to_numpy()), (table, column)
print(tree.classname, tree.num_entries, tree["samples_value"].num_baskets > 1, file["runs"]["target"].array().tolist())
`;

test.skipIf(!PYTHON_WITH_UPROOT)('uproot reads what the Parquet tables have, over several baskets', async () => {
  const { cwd, exported } = campaign(3000);
  await Promise.all([exported('--output', 'all.root'), exported('--output', 'tables')]);
  expect(String(execFileSync(PYTHON_WITH_UPROOT, ['-c', COMPARISON], { cwd }))).toBe(
    "TTree 3003 True ['', 'Blei ü']\n",
  );
});
