import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadPartition } from '#dist/libs/config/partition.js';
import { OksDatabase } from '#dist/libs/config/oks/database.js';
import { importPartition } from '#dist/libs/config/oks/to-partition.js';
import { expectFailure, outputOf, srod, tempFolder } from '../../support/cli.js';

const OLDER = {
  attr: (name, value) => `<attr name="${name}" type="string">${/\./.test(value) ? `"${value}"` : value}</attr>`,
  rel(name, refs) {
    const pairs = refs.map(([className, id]) => `"${className}" "${id}"`).join('\n');
    return `<rel name="${name}"${refs.length === 1 ? '' : ` num="${refs.length}"`}>${pairs}</rel>`;
  },
};
const NEWER = {
  attr: (name, value) => `<attr name="${name}" type="string" val="${value}"/>`,
  rel(name, refs) {
    const targets = refs.map(([className, id]) => `class="${className}" id="${id}"`);
    if (refs.length === 1) return `<rel name="${name}" ${targets}/>`;
    return `<rel name="${name}">${targets.map((target) => `<ref ${target}/>`).join('')}</rel>`;
  },
};
const DTD = `<?xml version="1.0" encoding="ASCII"?>
<!DOCTYPE oks-data [
  <!ELEMENT oks-data (info, (include)?, (obj)+)>
  <!ATTLIST attr name CDATA #REQUIRED type (bool|u32|string|-) "-">
]>`;

/** An object is [class, id, fields]. A field that is a list is a relation. */
function xmlOf(objects, { syntax = NEWER, includes = [] } = {}) {
  const fieldOf = ([name, value]) => (Array.isArray(value) ? syntax.rel : syntax.attr)(name, value);
  const body = objects.map(
    ([className, id, fields = {}]) =>
      `<obj class="${className}" id="${id}">${Object.entries(fields).map(fieldOf).join('\n')}</obj>`,
  );
  const files = includes.map((path) => `<file path="${path}"/>`).join('');
  return `${DTD}\n<oks-data><info name=""/><include>${files}</include>\n${body.join('\n')}\n</oks-data>`;
}

const app = (name) => ['ResourceApplication', `SROD-${name}`];
const [E01, E02, F01] = ['E01', 'E02', 'F01'].map((board) => app(`SLModule-A01-${board}`));
const SIDE_A = ['Segment', 'TGC side A'];
const [A1, C1] = ['A1', 'C1'].map((name) => ['Segment', `TGCSROD-Side${name}_Segment`]);

function segmentObjects(segment, name, sourceId, boards, sets = []) {
  const collectors = [app(`TTCFanoutModule-${name}`), ...boards];
  const apps = [...collectors, app(`EventBuilder-${name}`)];
  const readoutLink = ['Resource', `ROL-TGC-SL-00-${sourceId}`];
  const ports = ['24', '0x10', '010', '24003'];
  return [
    [...segment, { Resources: [...apps, readoutLink, ...sets] }],
    readoutLink,
    ...apps.map((own) => [...own, { RunsOn: [['Computer', `pc-${name}`]], RestartableDuringRun: 1 }]),
    ...collectors.map(([, id], at) => ['SRODCollectorModule', id, { IPaddress: '127.0.0.1', PortNumber: ports[at] }]),
  ];
}

const endcap = (disabled = [], sets = []) => [
  ['Partition', 'TGC', { Segments: [SIDE_A, C1], Disabled: disabled }],
  [...SIDE_A, { Segments: [A1] }],
  ...segmentObjects(A1, 'A1', '670011', [E01, E02, F01], sets),
  ...segmentObjects(C1, 'C1', '680011', [app('SLModule-C01-E01')]),
  ...sets,
];

function write(text, name = 'tgc.data.xml', folder = tempFolder()) {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

function imported(path) {
  const database = new OksDatabase(path);
  return { ...importPartition(database), notes: [...database.notes].join('\n') };
}

describe('import-oks', () => {
  test('reads both syntaxes alike, with hex, octal and ids with spaces', () => {
    const [older, newer] = [OLDER, NEWER].map((syntax) => imported(write(xmlOf(endcap([E02]), { syntax }))));
    expect(older).toEqual(newer);
    const a1 = newer.segments.find(({ segment }) => segment === 'A1');
    expect(a1).toMatchObject({ host: 'pc-A1', sourceId: 0x670011 });
    expect(a1.links).toMatchObject([
      { kind: 'ttc', host: '127.0.0.1', port: 24 },
      { name: 'A01-E01', kind: 'endcap', port: 16 },
      { name: 'A01-E02', kind: 'endcap', port: 8, enabled: false },
      { name: 'A01-F01', kind: 'forward', port: 24003 },
    ]);
  });

  test('follows includes beside the file and along TDAQ_DB_PATH, loops too, and writes a valid file', async () => {
    const [cwd, far] = [tempFolder(), tempFolder()];
    const objects = endcap();
    write(xmlOf(objects.slice(0, 1), { includes: ['near.xml', 'lost.schema.xml'] }), 'top.xml', cwd);
    write(xmlOf(objects.slice(1, 5), { includes: ['top.xml', 'near.xml', 'far.xml'] }), 'near.xml', cwd);
    write(xmlOf(objects.slice(5), { syntax: OLDER, includes: ['near.xml'] }), 'far.xml', far);
    const env = { TDAQ_DB_PATH: `${tempFolder()}:${far}:${cwd}` };
    const ended = srod(['import-oks', 'top.xml', '--output', 'partition.yaml'], { cwd, env });
    await outputOf(ended);
    expect((await ended).stderr).toMatch(/lost\.schema\.xml.*TDAQ_DB_PATH/);
    expect(loadPartition(join(cwd, 'partition.yaml')).segments).toHaveLength(2);
    await outputOf(srod(['import-oks', 'top.xml', '--segment', 'C1', '--output', 'srod.yaml'], { cwd, env }));
    expect(await outputOf(srod(['check', '--no-boards'], { cwd }))).toMatch(/segment C1, source id 0x00680011/);
  });

  const set = (kind, id, ...members) => [`ResourceSet${kind}`, id, { Contains: members }];
  const both = set('AND', 'both', E01, E02);
  const none = set('AND', 'none');
  test.each([
    ['nothing', [], [], []],
    ['a board', [F01], [], ['A01-F01']],
    ['a segment', [C1], [], ['C1', 'C01-E01']],
    ['what is below a segment', [SIDE_A], [], ['A1', 'A01-E01', 'A01-E02', 'A01-F01']],
    ["a set's members", [['ResourceSet', 'a set']], [set('', 'a set', E01, F01)], ['A01-E01', 'A01-F01']],
    ['no plain set with a member', [E01], [set('', 'plain', E01, E02)], ['A01-E01']],
    ['an OR with any member', [E01], [set('OR', 'any', E01, E02)], ['A01-E01', 'A01-E02']],
    ['no AND with one member', [E01], [set('OR', 'top', both, F01), both], ['A01-E01']],
    ['an AND with all members', [E01, E02], [set('OR', 'top', both, F01), both], ['A01-E01', 'A01-E02', 'A01-F01']],
    ['no empty AND', [], [set('OR', 'top', none, F01), none], []],
    ['until stable', [E01], [set('OR', 'b', E02, F01), set('OR', 'a', E01, E02)], ['A01-E01', 'A01-E02', 'A01-F01']],
    ['in a loop of sets', [E01], [set('OR', 'self', ['ResourceSetOR', 'self'], E01)], ['A01-E01']],
  ])('disables %s', (_, disabled, sets, expected) => {
    const { segments } = imported(write(xmlOf(endcap(disabled, sets))));
    const parts = segments.flatMap((segment) => [segment, ...segment.links.slice(1)]);
    expect(parts.flatMap(({ enabled, segment, name }) => (enabled === false ? (segment ?? name) : []))).toEqual(
      expected,
    );
  });

  test('carries over the modes that it can, and says what it cannot', () => {
    const modes = [
      ['SRODCollectorMode', 'SRODCollectorMode', { SLCollectorDumpMode: 1, TTCCollectorTimeMeasurement: 1 }],
      ['SRODEventBuilderMode', 'SRODEventBuilderMode', { TruncateSLData: 1, WriteDummySLData: 0, SendDataToRos: 1 }],
    ];
    const objects = [...endcap([['Resource', 'gone']], [['Resource', 'a monitor']]), ...modes];
    const { notes, defaults } = imported(write(xmlOf(objects)));
    expect(defaults.capture).toBe(true);
    expect(Object.keys(defaults.output)).toEqual(['ros']);
    for (const word of ['SLID', 'TruncateSLData', 'TTCCollectorTimeMeasurement', 'a monitor', '"gone"'])
      expect(notes).toContain(word);
    expect(notes).not.toContain('WriteDummySLData');
  });

  test.each([
    ['a wrong end tag', '<oks-data>\n<obj class="A" id="a">\n</ojb>\n</oks-data>', 3],
    ['a wrong end tag after blank lines', '\n\n<oks-data>\n<obj class="A" id="a">\n</ojb>\n</oks-data>', 5],
    ['a wrong end tag after a late declaration', `\n${DTD}\n<oks-data>\n</oks>`, 8],
    ['a value without quotes', `${DTD}\n<oks-data>\n<obj class=A id="a"/>\n</oks-data>`, 7],
    ['a repeated attribute', '<oks-data>\n<obj id="a" id="b"/>\n</oks-data>', 2],
    ['a cut', '<oks-data>\n<obj class="A" id="a"/>\n<obj class="A', 3],
    ['an unknown entity', '<oks-data>\n<attr>\n\n&what;</attr>\n</oks-data>', 4],
    ['nothing in it', '', 1],
  ])('refuses XML with %s, and gives the line', (_, text, line) => {
    expect(() => imported(write(text))).toThrow(`tgc.data.xml, line ${line}:`);
  });

  test('refuses a port that is no number', () => {
    expect(() => imported(write(xmlOf(endcap()).replace('"010"', '"09"')))).toThrow(/line \d+: PortNumber.*"09"/);
  });

  const withEntities = (entities) =>
    xmlOf(endcap(), { syntax: OLDER }).replace(']>', `${entities}]>`).replace('127.0.0.1', '&e9;');

  test('does not expand an entity bomb', async () => {
    const levels = Array.from({ length: 9 }, (_, n) => `<!ENTITY e${n + 1} "${`&e${n};`.repeat(10)}">`);
    const path = write(withEntities(`<!ENTITY e0 "ha">${levels.join('')}`));
    await expectFailure(srod(['import-oks', path]), /line \d+: .*entity/);
  });

  test('never reads an external entity', async () => {
    const outside = write('kept-outside', 'outside.txt');
    const ended = srod(['import-oks', write(withEntities(`<!ENTITY e9 SYSTEM "file://${outside}">`))]);
    await expectFailure(ended, /line \d+: .*entity/);
    expect(JSON.stringify(await ended)).not.toContain('kept-outside');
  });
});

describe('what a database leaves to its schema and its variables', () => {
  const SCHEMA = `<oks-schema>
    <class name="Module"><attribute name="PortNumber" type="u16" init-value="4242"/></class>
    <class name="SRODCollectorModule"><superclass name="Module"/><attribute name="IPaddress" init-value="\${NET}.1"/></class>
  </oks-schema>`;
  const variables = [
    ['Variable', 'net', { Name: 'NET', Value: '${FIRST}.0.0' }],
    ['Variable', 'first', { Name: 'FIRST', Value: '127' }],
  ];
  const bare = (parameters) =>
    endcap().map(([className, id, fields]) => [
      className,
      id,
      className === 'SRODCollectorModule'
        ? {}
        : className === 'Partition'
          ? { ...fields, Parameters: parameters }
          : fields,
    ]);
  const pathOf = (objects, schemaName = 'srod.schema.xml') => {
    const folder = tempFolder();
    write(SCHEMA, schemaName, folder);
    return write(xmlOf(objects, { includes: ['srod.schema.xml'] }), 'tgc.data.xml', folder);
  };

  test('is filled in', () => {
    const { segments } = imported(pathOf([...bare(variables.map(([className, id]) => [className, id])), ...variables]));
    expect(segments[0].links[1]).toMatchObject({ host: '127.0.0.1', port: 4242 });
  });

  test('is named when it is missing', () => {
    expect(() => imported(pathOf(bare([])))).toThrow("has ${NET}, which the Partition's Parameters do not define");
    expect(() => imported(pathOf(bare([]), 'other.xml'))).toThrow(
      /with an IPaddress.\n.* includes srod.schema.xml, which is neither/,
    );
  });
});
