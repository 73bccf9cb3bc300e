import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { enabledConfigsOf, loadPartition, segmentOf } from '#dist/libs/config/partition.js';
import { expectFailure, jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { NATS_SERVER } from '../../apps/root-controller/rig.js';

const TEXT = `partition: tgc
defaults:
  linkTimeoutMs: 700
  output:
    file: { format: eventstorage }
    ros: { host: 127.0.0.1, port: 25000 }
segments:
  - segment: A1
    sourceId: 0x670011
    links:
      - { name: A1-ttc, kind: ttc, host: 127.0.0.1, port: 24000 }
      - { name: A01-E01, kind: endcap, slid: 1, host: 127.0.0.1, port: 24001 }
  - segment: C1
    sourceId: 0x680011
    output: { file: false, ros: { port: 25001 } }
    links:
      - { name: C1-ttc, kind: ttc, host: 127.0.0.1, port: 24010 }
      - { name: C01-E01, kind: endcap, slid: 1, host: 127.0.0.1, port: 24011 }
`;

function load(text) {
  const path = join(tempFolder(), 'partition.yaml');
  writeFileSync(path, text);
  return loadPartition(path);
}

describe('a partition file', () => {
  test("merges the defaults with each segment's own keys", () => {
    const partition = load(TEXT);
    const [a1, c1] = enabledConfigsOf(partition);
    expect(a1).toMatchObject({
      linkTimeoutMs: 700,
      output: { file: { format: 'eventstorage' }, ros: { port: 25000 } },
    });
    expect(c1).toMatchObject({ linkTimeoutMs: 700, output: { ros: { host: '127.0.0.1', port: 25001 } } });
    expect(c1.output.file).toBeUndefined();
    expect(c1.directory).toBe(join(partition.directory, 'C1'));
  });

  test('can disable a segment, but not all', () => {
    const partition = load(TEXT.replace('segment: C1', '$&\n    enabled: false'));
    expect(enabledConfigsOf(partition)).toMatchObject([{ segment: 'A1' }]);
    expect(() => segmentOf(partition, 'C1')).toThrow(/C1 is disabled/);
    expect(() => segmentOf(partition, 'B7')).toThrow(/no segment B7.*A1, C1/);
    expect(() => load(TEXT.replace(/segment: \w+/g, '$&\n    enabled: false'))).toThrow(/needs an enabled segment/);
  });

  test.each([
    ['700', 'soon', /line 3\b.*linkTimeoutMs/],
    ['linkTimeoutMs', 'linkTimeout', /line 3\b.*linkTimeout/],
    ['24011', '99999', /line 18\b.*C1.*port/],
    ['25001', 'none', /line 15\b.*C1.*port/],
    ['0x680011', '0x670011', /line 14\b.*source id 0x670011.*A1/],
    ['segment: C1', 'segment: A1', /line 13\b.*the name A1/],
    ['segment: C1', 'segment: a1', /line 13\b.*the name/],
    ['C01-E01', 'A01-E01', /line 1[678]\b.*A01-E01/],
  ])('is refused with the line when %s becomes %s', (right, wrong, message) => {
    expect(() => load(TEXT.replace(right, wrong))).toThrow(message);
  });

  test.each([
    ['--board-type', 'hul-mhtdc', [1, 2]],
    ['--front-end', 'star-switch', [0x670001, 0x670002, 0x670003, 0x680001, 0x680002, 0x680003]],
  ])('is written by init with %s %s', async (flag, kind, sourceIds) => {
    const cwd = tempFolder();
    await outputOf(srod(['init', '--partition', flag, kind], { cwd }));
    await outputOf(srod(['check', '--config', 'partition.yaml'], { cwd }));
    const { segments } = parse(await outputOf(srod(['init', '--partition', flag, kind, '-'])));
    expect(segments.map(({ sourceId }) => sourceId)).toEqual(sourceIds);
  });

  test('is written by init for the whole endcap, and passes check', async () => {
    const cwd = tempFolder();
    await outputOf(srod(['init', '--partition'], { cwd }));
    await outputOf(srod(['check', '--config', 'partition.yaml'], { cwd }));
    const { segments } = parse(await outputOf(srod(['init', '--partition', '-'])));
    const sourceIds = { A1: 0x670011, A2: 0x670012, A3: 0x670013, C1: 0x680011, C2: 0x680012, C3: 0x680013 };
    expect(segments.map(({ segment, sourceId }) => [segment, sourceId])).toEqual(Object.entries(sourceIds));
    const names = segments.flatMap(({ links }) => links.map(({ name }) => name));
    expect(new Set(names).size).toBe(78);
    expect(names).toEqual(expect.arrayContaining(['A01-E01', 'A01-F01', 'C12-E24', 'C12-F12']));
  });
});

describe('the demo of a partition', () => {
  const args = ['demo', '--segments', 2, '--rate', 2000, '--duration', 1, '--json', '--directory', 'demo'];

  test.skipIf(!NATS_SERVER)('builds every event from both segments', async () => {
    const result = await jsonOf(srod(args));
    expect(result).toMatchObject({ ending: 'clean', events: result.triggers, lostEvents: 0, wrongEvents: 0 });
    expect(result.events).toBeGreaterThan(0);
    expect(result.segments).toHaveLength(2);
  });

  test('says why nats-server did not start', async () => {
    const PATH = tempFolder();
    writeFileSync(join(PATH, 'nats-server'), '#!/bin/sh\necho "[FTL] no room" >&2\n', { mode: 0o755 });
    await expectFailure(srod(args, { env: { PATH } }), /nats-server did not start.*no room/);
  });

  // The demo looks there whatever the PATH is.
  test.skipIf(existsSync('/usr/sbin/nats-server'))('says how to install nats-server', async () => {
    await expectFailure(srod(args, { env: { PATH: tempFolder() } }), /install nats-server/);
  });
});
