import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadBoardType } from '#dist/libs/config/board-types.js';
import { loadConfig, parseConfig } from '#dist/libs/config/load.js';
import { ConfigReading } from '#dist/libs/config/reading.js';
import { scratchFolder } from '../../support/system.js';

const MIB = 1 << 20;
const scratch = scratchFolder();
const load = (content) => loadConfig(scratch.write(content, '.yaml'));

const STAND = `sourceId: 0x00a10001
boardTypes:
  hul:
    byteOrder: little
    headerBytes: 12
    marks:
      - { at: 0, value: 0xffff30cc }
      - { at: 4, bits: "31:24", value: 0xff }
    size: { at: 4, bits: "12:0", times: 4, plus: 12 }
    maxBytes: 16396
    eventId: { at: 8, bits: "18:16" }
    frameCount: { at: 8, bits: "15:0", first: 1 }
    tags: { spill: { at: 8, bits: 19 } }
    words:
      leading: { when: { bits: "31:24", value: 0xcc }, fields: { channel: "22:16", time: "13:0" } }
      trailing: { when: { bits: "31:24", value: 0xcd }, fields: { time: { bits: "13:0", signed: true } } }
  adc: adc-sitcp
links:
  - { name: tdc-1, kind: hul, host: 127.0.0.1, port: 24001 }
  - { name: adc-1, kind: adc, host: 127.0.0.1, port: 24002, id: 7 }
`;

const OPEN = { byteOrder: 'big', headerBytes: 4, size: { at: 0 } };
const linksOf = (kinds) => kinds.map((kind, n) => ({ name: `b${n}`, kind, host: '127.0.0.1', port: 1 + n }));
const standOf = (boardTypes, kinds, more) => parseConfig({ sourceId: 1, boardTypes, links: linksOf(kinds), ...more });
const alike = (count, type, more) => standOf({ a: { ...OPEN, ...type } }, Array(count).fill('a'), more);

test('described boards need no frontEnd and no TTC link', () => {
  expect(load(STAND)).toMatchObject({
    frontEnd: 'described',
    ringBytes: 4 * MIB,
    boardTypes: { hul: { maxBytes: 16396 }, adc: { byteOrder: 'big', size: { at: 4, plus: 12 }, maxBytes: 4108 } },
  });
});

test.each(['adc-sitcp', 'hul-mhtdc', 'hul-scaler'])("%s is a link's kind as it is", (kind) => {
  const { links, boardTypes } = standOf(undefined, [kind.toUpperCase(), 'ttc']);
  expect(links.map((link) => link.kind)).toEqual(['ttc', kind]);
  expect(boardTypes).toEqual({
    [kind]: { ...loadBoardType(kind).description, registers: undefined, steps: undefined },
  });
});

test('a parsed configuration parses to the same when its files are gone', () => {
  const file = scratch.write(JSON.stringify(OPEN), '.yaml');
  const config = load(STAND.replace('adc-sitcp', basename(file)));
  rmSync(file);
  expect(config.boardTypes.adc).toEqual({ ...OPEN, maxBytes: MIB });
  expect(parseConfig(JSON.parse(JSON.stringify(config)))).toEqual(config);
});

test('types that no link has leave Sector Logic alone', () => {
  const links = [{ ...linksOf(['endcap'])[0], slid: 1 }];
  const config = parseConfig({ segment: 'A1', boardTypes: { a: OPEN }, links });
  expect(config).toMatchObject({ frontEnd: 'sector-logic', boardTypes: undefined });
});

test.each([
  ['unquoted bits', STAND.replaceAll('"', '')],
  ['bits in brackets', STAND.replace('"12:0"', '[12:0]').replace('"15:0"', '"[15 : 0]"')],
  ['quoted numbers', STAND.replace(/: (0x[\da-f]+|\d+)(?=[,\s])/g, ': "$1"')],
  ['other cases', STAND.replace('little', 'Little').replace('kind: hul', 'kind: HUL').replace('adc-s', 'ADC-S')],
])('a description with %s means the same', (_, content) => {
  expect(load(content)).toEqual(load(STAND));
});

test.each([
  ['"31:24", value: 0xcd', 1],
  ['"31:28", value: 0xc', 1],
  ['31, value: 1', 1],
  ['"31:24", value: 0xcc', 0],
  ['"31:28", value: 0xd', 0],
  ['"31:20", value: 0xcd0', 0],
  ['"3:0", value: 0', 0],
])('a word type with bits: %s leaves %i later type without words, in the configuration or in a file', (when, count) => {
  const stand = STAND.replace('"31:24", value: 0xcc', when);
  const ownFile = scratch.write(/hul:\n(.*) {2}adc:/s.exec(stand)[1], '.yaml');
  const [inline, apart] = [new ConfigReading(), new ConfigReading()];
  loadConfig(scratch.write(stand, '.yaml'), inline);
  loadBoardType(ownFile, apart);
  const naming = (line) =>
    Array(count).fill(expect.stringMatching(`line ${line}: .*trailing is never reached: leading`));
  expect([inline.warnings, apart.warnings]).toEqual([naming(16), naming(13)]);
});

describe('is refused', () => {
  test.each([
    ['at: 8, bits: "18:16"', 'at: 10', /line 11: boardTypes.hul.eventId.at .*outside the header/],
    ['at: 8, bits: "18:16"', 'at: -4', /line 11: .*only a mark/],
    ['at: 8, bits: "18:16"', 'at: 4', /line 11: .*eventId shares bits with size/],
    ['"18:16"', '"17:16"', /line 11: .*3 to 32 bits/],
    ['"18:16"', '"16:18"', /line 11: .*high bit first: "18:16"/],
    ['"18:16"', '"18-16"', /line 11: .*"high:low"/],
    ['"18:16"', '"18:16", bytes: 2', /line 11: .*has only 15:0/],
    ['"18:16"', '"18:16", bytes: 3', /line 11: .*1, 2 or 4/],
    ['first: 1', 'first: 65536', /line 12: .*first .*16 bits/],
    ['first: 1', 'first: some', /line 12: .*first must be any/],
    ['value: 0xff }', 'value: 0x100 }', /line 8: .*marks\[1\].value .*8 bits/],
    ['at: 4, bits: "31:24"', 'at: 0, bits: "7:0"', /line 6: .*marks\[1\] contradicts marks\[0\]/],
    ['at: 0,', 'at: -2,', /line 7: .*pass the frame's end/],
    ['times', 'time', /line 9: .*size.time .*"times"/],
    [/size: .*/, 'size: 8', /line 9: .*header takes 12/],
    [/size: .*/, 'size: 20000', /line 10: .*maxBytes .*20000/],
    [/ {4}size: .*\n/, '', /line 3: .*size is missing/],
    ['16396', '1048577', /line 10: .*1048576/],
    ['spill: { at: 8, bits: 19 }', 'bcid: { at: 8, bits: "31:19" }', /line 13: .*BCID has 12/],
    ['spill', '__proto__', /line 13: .*__proto__ is no name/],
    ['when: { bits: "31:24", value: 0xcc }, ', '', /line 16: .*trailing is never reached/],
    ['"22:16"', '"32:16"', /line 15: .*channel .*31:0/],
    ['    words', '    samples: { channels: 2 }\n    words', /line 14: .*one of the two/],
    ['  hul:', '  ttc:', /line 3: .*another name/],
    ['adc-sitcp', 'adc-sitpc', /line 17: .*no file .*"adc-sitcp"/],
    ['kind: hul', 'kind: hull', /line 19: .*"hul"/],
    ['kind: hul', 'kind: constructor', /line 19: .*must be one of/],
    ['kind: hul', 'kind: endcap', /line 19: .*other front ends/],
    ['id: 7', 'id: 0x1000000', /line 20: .*24 bits/],
    ['links:', 'frontEnd: mdt\nlinks:', /line 18: frontEnd .*Leave it out/],
    [/port: \d+/g, '$&, enabled: false', /line 18: .*an enabled board/],
  ])('with %s changed to %s', (from, to, message) => {
    expect(() => load(STAND.replace(from, to))).toThrow(message);
  });

  test("with the line in a description's own file", () => {
    const file = scratch.write('byteOrder: big\nheaderBytes: 4\nsize: { at: 4 }\n', '.yaml');
    expect(() => load(STAND.replace('adc-sitcp', file))).toThrow(`${file}, line 3: size.at`);
  });
});

describe('limits', () => {
  test('128 boards and 8 tags', () => {
    const tags = (count) => Object.fromEntries(Array.from({ length: count }, (_, n) => [`t${n}`, { at: 0, bits: n }]));
    expect(alike(128, { tags: tags(8) }).links).toHaveLength(128);
    expect(() => alike(129)).toThrow(/at most 128/);
    expect(() => alike(1, { tags: tags(9) })).toThrow(/t8 is one too many/);
  });

  test('8 MiB an event', () => {
    expect(alike(8, { maxBytes: MIB }, { maxPayloadWords: 2 * MIB }).maxPayloadWords).toBe(2 * MIB);
    expect(() => alike(9, { maxBytes: MIB })).toThrow(/a.maxBytes .*8 MiB/);
    expect(() => alike(9, { size: MIB })).toThrow(/a.size .*8 MiB/);
    expect(() => standOf({ a: { ...OPEN, size: MIB }, b: OPEN }, [...'aaaaaaaab'])).toThrow(/b has no room/);
  });

  test('boards that state no size share what is left', () => {
    const types = { a: { ...OPEN, maxBytes: MIB }, b: OPEN, c: { ...OPEN, size: { at: 0, bytes: 1 } } };
    const { boardTypes } = standOf(types, [...'aaaabbbbbbbbc']);
    expect([boardTypes.b.maxBytes, boardTypes.c.maxBytes]).toEqual([Math.floor((4 * MIB - 255) / 8), 255]);
  });

  test('rings suit the frames and the memory', () => {
    expect(alike(2, { maxBytes: 600_000 }).ringBytes).toBe(8 * MIB);
    const crowd = standOf({ a: { ...OPEN, size: MIB }, b: OPEN }, ['ttc', 'a', ...Array(127).fill('b')]);
    expect(crowd.ringBytes).toBe(4 * MIB);
    expect(() => alike(2, { maxBytes: 300_000 }, { ringBytes: MIB / 2 })).toThrow(/ringBytes .*at least 1048576/);
    expect(alike(48, {}, { ringBytes: 64 * MIB }).ringBytes).toBe(64 * MIB);
    expect(() => alike(49, {}, { ringBytes: 64 * MIB })).toThrow(/3 GiB/);
  });
});
