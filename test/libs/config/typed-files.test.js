import { homedir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { changedKeys } from '#dist/libs/config/changes.js';
import { loadConfigOrPartition, segmentOf } from '#dist/libs/config/partition.js';
import { ConfigReading } from '#dist/libs/config/reading.js';
import { configJsonSchema } from '#dist/libs/schema/config.js';
import { scratchFolder } from '../../support/system.js';

const scratch = scratchFolder();
const load = (text, reading) => loadConfigOrPartition(scratch.write(text, '.yaml'), reading);
const link = (name, slid = 1) => `{ name: ${name}, kind: endcap, slid: ${slid}, host: 127.0.0.1, port: 2400${slid} }`;
const LINKS = `links: [${link('E01')}]\n`;
const A1 = `segment: A1\n${LINKS}`;
const standOf = (type) => `sourceId: 1
boardTypes: { own: ${type} }
links: [{ name: a, kind: own, host: 127.0.0.1, port: 1, rbcpPort: 2 }]`;

function warningsOf(text) {
  const reading = new ConfigReading();
  load(text, reading);
  return reading.warnings;
}

test('each kind of key takes its units', () => {
  const config = load(`${A1}ringBytes: 4 MiB
linkTimeoutMs: 2s
stopTimeoutMs: 1min
maxPayloadWords: 1k
output: { file: { maxBytes: 2GB } }
busy: { assertAt: 75%, releaseAt: 10 % }
sampling: { every: 10k }
alarms: { noTriggersSeconds: 5min, intervalSeconds: 1h, timeoutMs: 1.5s }`);
  expect(config).toMatchObject({
    ringBytes: 4_194_304,
    linkTimeoutMs: 2000,
    stopTimeoutMs: 60_000,
    maxPayloadWords: 1000,
    output: { file: { maxBytes: 2e9 } },
    busy: { assertAt: 0.75, releaseAt: 0.1 },
    sampling: { every: 10_000 },
    alarms: { noTriggersSeconds: 300, intervalSeconds: 3600, timeoutMs: 1500 },
  });
  const type =
    '{ byteOrder: Big, headerBytes: 4 B, size: 1 KiB, eventId: { at: 0, bits: "31:16" }, tags: { t: { at: 0, bits: 0x3 } }, steps: { start: [waitMs: 2s] } }';
  expect(load(standOf(type)).boardTypes.own).toMatchObject({
    headerBytes: 4,
    size: 1024,
    tags: { t: { bits: 3 } },
    steps: { start: [{ waitMs: 2000 }] },
  });
});

test.each([
  ['ringBytes: 4 MB', /line 3: ringBytes .*4 MiB/],
  ['ringBytes: 3 MiB', /line 3: ringBytes .*power of two/],
  ['linkTimeoutMs: 1m', /line 3: .*1min .* 1ms/],
  ['linkTimeoutMs: 2h', /line 3: .*3600000.*"2h"/],
  ['linkTimeoutMs: 2,000', /line 3: .*comma is ambiguous/],
  ['busy: { assertAt: 0,5 }', /line 3: .*a comma ends a value/],
  ['y-board: 1', /line 3: y-board is not a known key/],
  ['busy: { x-board: 1 }', /line 3: busy.x-board is not a known key/],
  ['x-loop: &loop [*loop, *loop]', /aliases/],
])('%s is refused', (line, message) => {
  expect(() => load(A1 + line)).toThrow(message);
});

test('text is what was written, and not what YAML makes of it', () => {
  const names = ['01', '1.10', '1', '0x10', '1e3', 'a', 'A'];
  const config = load(`segment: 007
sourceId: 1
links: [${names.map((name, index) => link(name, index + 1))}]
output: { file: { project: 1e5 } }
control: { token: 012345678901234567890123 }
alarms: { command: [notify, 007, 1.50, True] }`);
  expect(config.links.map(({ name }) => name)).toEqual(names);
  expect(config).toMatchObject({
    segment: '007',
    output: { file: { project: '1e5' } },
    control: { token: '012345678901234567890123' },
    alarms: { command: ['notify', '007', '1.50', 'True'] },
  });
});

test("a module's options keep YAML's types, and their keys stay as written", () => {
  const text = `x-options: &options { 01: 0x10, gain: 1.50, name: '007', mask: 010 }
sourceId: 1
frontEnd: ./own.js
frontEndOptions: *options
links: [{ name: a, kind: board, host: 127.0.0.1, port: 1 }]`;
  expect(load(text).frontEndOptions).toEqual({ '01': 16, gain: 1.5, name: '007', mask: 10 });
  expect(warningsOf(text)).toEqual([expect.stringContaining('frontEndOptions.mask has leading zeros')]);
});

test('~ is the home folder in every path', () => {
  const home = (path) => join(homedir(), path);
  expect(load(`${A1}directory: ~`).directory).toBe(homedir());
  expect(load(`${A1}directory: ./~`).directory).toBe(join(scratch.directory, '~'));
  expect(() => load(standOf('~/no-such-type.yaml'))).toThrow(home('no-such-type.yaml'));
  const partition = load(`partition: p
directory: ~/data
nats: { credentialsFile: ~/creds, tls: { caFile: ~/ca } }
alarms: { command: [~/notify, ~/list] }
segments: [{ segment: A1, ${LINKS.trim()} }]`);
  expect(partition).toMatchObject({
    directory: home('data'),
    nats: { credentialsFile: home('creds'), tls: { caFile: home('ca') } },
    alarms: { command: [home('notify'), home('list')] },
  });
  expect(segmentOf(partition, 'a1').directory).toBe(home('data/A1'));
});

test('an x- key at the top of any file may hold anchors', () => {
  const description = scratch.write('x-word: &word { at: 0 }\nbyteOrder: big\nheaderBytes: 4\nsize: 8\neventId: *word');
  expect(load(standOf(description)).boardTypes.own.eventId).toEqual({ at: 0 });
  const anchor = 'x-board: &board { kind: endcap, host: 127.0.0.1 }\n';
  const links = 'links: [{ <<: *board, name: E01, slid: 1, port: 24001 }]';
  expect(load(`${anchor}segment: A1\n${links}`)).toEqual(load(A1));
  expect(load(`${anchor}partition: p\nsegments: [{ segment: A1, ${links} }]`).segments[0].config.links).toEqual(
    load(A1).links,
  );
  expect('x-board').toMatch(new RegExp(Object.keys(configJsonSchema().patternProperties)[0]));
});

describe('a warning', () => {
  test.each([
    ['sourceId: 00670011', /yaml, line 3: sourceId has leading zeros.*decimal 670011.*0x00670011/],
    ['sourceId: "00670011"', /line 3: sourceId has leading zeros/],
    ['sourceId: 670011', /line 3: sourceId is decimal.*0x00670011/],
    ['sourceId: 0x00680012', /line 3: sourceId .*C2.*0x00670011/],
    ['busy: { line: { host: 127.0.0.1, address: 010 } }', /line 3: busy.line.address has leading zeros/],
    ['sourceId: 71e001', /sourceId has an exponent.*710.*0x71e001/],
    ['busy: { line: { host: 127.0.0.1, address: 20e1 } }', /address has an exponent.*200.*0x20e1/],
    ['linkTimeoutMs: 2.000 ms', /linkTimeoutMs has a decimal point.*2 or 2000/],
    ['directory: /data/$USER', /directory has \$USER/],
    ['linkTimeoutMs: 2.000', /linkTimeoutMs has a decimal point.*2 or 2000/],
    ['busy: { line: { host: 127.0.1 } }', /busy.line.host is no whole IP address/],
    ['busy: { line: { host: 127.0.0.256 } }', /busy.line.host is no whole IP address/],
    ['busy: { line: { host: "127.0.0.1:24" } }', /busy.line.host has a port in it/],
    ['alarms: { webhook: "http://127.0.0.010:1/x" }', /alarms.webhook has leading zeros/],
    ['directory: “data”', /line 3: directory has curly quotes/],
    ['directory: $HOME/data', /line 3: directory begins with \$HOME/],
  ])('is given for %s', (line, warning) => {
    expect(warningsOf(A1 + line)).toEqual([expect.stringMatching(warning)]);
  });

  test('is given for JSON that only YAML can read', () => {
    const reading = new ConfigReading();
    const json = JSON.stringify(parse(A1)).replace(/}$/, ',\n"directory": None}');
    loadConfigOrPartition(scratch.write(json, '.json'), reading);
    expect(reading.warnings).toEqual([expect.stringMatching(/json is not valid JSON, and is read as YAML/)]);
  });

  test('is not given for a fraction or a usual exponent', () => {
    expect(warningsOf(`${A1}busy: { assertAt: 1.000 }\noutput: { file: { maxBytes: 2e09 } }`)).toEqual([]);
  });

  test('leaves an old file its meaning', () => {
    expect(load(`${A1}sourceId: 00670011`).sourceId).toBe(670_011);
  });

  test('names the description or the segment that it is about', () => {
    const description = scratch.write('byteOrder: big\nheaderBytes: 4\nsize: 016\neventId: { at: 0 }');
    expect(warningsOf(standOf(description))).toEqual([expect.stringContaining(`${description}, line 3: size has`)]);
    expect(warningsOf(`partition: p\nsegments:\n  - { segment: A1, sourceId: 0x00680012, ${LINKS.trim()} }`)).toEqual([
      expect.stringMatching(/line 3, segment A1: sourceId .*C2/),
    ]);
  });

  test('is given for a width in place of the bits', () => {
    const description = scratch.write(
      'byteOrder: big\nheaderBytes: 8\nsize: 8\neventId: { at: 0 }\nframeCount: { at: 4, bits: 16 }',
    );
    expect(warningsOf(standOf(description))).toEqual([
      expect.stringMatching(/line 5: frameCount.bits is bit 16 alone.*"15:0"/),
    ]);
  });

  test('is not given for a name, or for what has one reading', () => {
    expect(warningsOf(`segment: A1\nsourceId: 0x00670011\nlinks: [${link('010').replace(': 1,', ': 01,')}]`)).toEqual(
      [],
    );
  });
});

test.each([
  ['a comma left out', '{\n"segment": "A1"\n"links": []\n}', /line 3: this is not valid JSON/],
  ['its end left out', '{\n"segment": "A1",\n"links": [', /line 3: this is not valid JSON/],
  ['a comment after a comma', '{\n"segment": "A1", // ours\n"links": []\n}', /\/\/ ours/],
  ['a comment', '// A1\n{\n"segment": "A1"\n}', /line 1: this is not valid JSON/],
])('JSON with %s is refused', (_, text, message) => {
  expect(() => loadConfigOrPartition(scratch.write(text, '.json'))).toThrow(message);
});

test('an IP address with leading zeros is decimal', () => {
  expect(load(A1.replace('127.0.0.1', '127.000.0.010')).links[0].host).toBe('127.0.0.10');
});

test.each([
  ['an alias without its anchor', `${A1}x-a: &a {}\nsampling: *b`, /anchor must be set before the alias\): b/],
  ["a board's description", 'byteOrder: big', /is a board's description.*--board-type/],
  ['a name that YAML takes for a flag', A1.replace('E01', 'True'), /needs quotes/],
])('%s is named as the cause', (_, text, message) => {
  expect(() => load(text)).toThrow(message);
});

test('only a change of meaning is a change', () => {
  const changes = (before, after) => changedKeys(load(before), load(after));
  expect(changes(A1, `# Spelled anew\n${LINKS}segment: a1\nringBytes: 4 MiB`)).toEqual([]);
  expect(changes(A1, `${A1.replace('24001', '24002')}alarms: {}`)).toEqual(['links', 'alarms']);
});
