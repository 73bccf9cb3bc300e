import { relative } from 'node:path';
import { stringify } from 'yaml';
import { SHIPPED_BOARD_TYPES } from '../../libs/config/board-types.js';
import { wordAmong } from '../../libs/base/text/words.js';
import { isTtc } from '../../libs/schema/links.js';
import type { KnownSegment } from '../../libs/formats/rod.js';
import { hex } from '../../libs/formats/wire.js';
import { BUILT_IN_FRONT_ENDS } from '../../libs/schema/front-ends/catalog.js';
import type { LinkSeed } from '../../libs/front-ends/emulation/support.js';
import { KNOWN_SEGMENTS, type UsualCrate } from '../../api/launch/usual-crate.js';

const FIRST_PORT = 24000;
const PORTS_PER_SEGMENT = 150;
const RBCP_PORT_OFFSET = 100;

function linkLine({ name, kind, slid, id }: LinkSeed, port: number, isSource = false): string {
  const ids = slid !== undefined ? ` slid: ${slid},` : id !== undefined ? ` id: ${id},` : '';
  return `  - { name: ${name}, kind: ${kind},${ids} host: 127.0.0.1, port: ${port}, rbcpPort: ${port + RBCP_PORT_OFFSET}${isSource ? ', triggerSource: true' : ''} }`;
}

/** Each segment gets ports of its own, so that several can be emulated on one PC. */
function firstPortOf(segment: KnownSegment): number {
  return FIRST_PORT + PORTS_PER_SEGMENT * KNOWN_SEGMENTS.indexOf(segment);
}

const hasTtcIn = ({ links }: UsualCrate): boolean => links.some(isTtc);

/** The board whose gate lets the triggers through, where there is no TTC link. */
function triggerSourceOf(crate: UsualCrate): LinkSeed | undefined {
  return hasTtcIn(crate) ? undefined : crate.links.find(({ kind }) => crate.boardTypes?.[kind]?.steps?.start?.length);
}

function linkLines(crate: UsualCrate, firstPort: number): string {
  // Nobody knows what ids real described boards were given, and a wrong one would flag all their data.
  const lineOf = (link: LinkSeed, index: number): string =>
    linkLine(crate.boardTypes ? { ...link, id: undefined } : link, firstPort + index, link === triggerSourceOf(crate));
  return crate.links.map(lineOf).join('\n');
}

const indented = (lines: string, by: string): string => lines.replace(/^/gm, by);

function partitionEntry(crate: UsualCrate, segment: KnownSegment): string {
  const firstPort = firstPortOf(segment);
  return `  - segment: ${segment}
    sourceId: ${hex(crate.sourceId)}
    host: 127.0.0.1
    control: { port: ${8081 + KNOWN_SEGMENTS.indexOf(segment)} }
    ${hasTtcIn(crate) ? '' : '# '}busy: { line: { host: 127.0.0.1, port: ${firstPort + RBCP_PORT_OFFSET}, address: 0x10 } }
    links:
${indented(linkLines(crate, firstPort), '    ')}`;
}

export function partitionTemplate(crates: UsualCrate[], directory = '.'): string {
  const [first] = crates;
  return `# ${first.endcap ? 'The endcap' : 'Several crates'} as one srod partition. As written, it reads the boards of \`srod emulate\` on this machine.
# Every PC gets the same file. docs/deploying.md explains it.
partition: ${first.endcap ? 'TGC' : 'stand'}
nats: # started with JetStream; user, password, token, credentialsFile and tls may be added
  servers: [nats://127.0.0.1:4222]
directory: runs # the root's run database and logs, and below it a folder for each segment
control: { port: 8080 } # the root's panel, for \`srod ctl\`

defaults: # any key of a segment's configuration; a segment's own keys win
${indented(first.endcap ? 'payload: decoded' : kindLines(first, directory), '  ')}
  output:
    file: { format: eventstorage }
    # ros: { host: 127.0.0.1, port: 25000, format: rob }

# \`host\` names the segment's PC in messages. Add \`enabled: false\` to leave out a segment or a link.
segments:
${crates.map((crate, index) => partitionEntry(crate, KNOWN_SEGMENTS[index])).join('\n\n')}
`;
}

function boardTypeLines(sources: Record<string, string>, directory: string): string {
  const lines = Object.entries(sources).map(([name, source]) => {
    const shipped = wordAmong(SHIPPED_BOARD_TYPES, source);
    const path = relative(directory, source);
    return `  ${name}: ${shipped ?? JSON.stringify(path.startsWith('../') ? path : `./${path}`)}`;
  });
  return `boardTypes: # each a type that srod ships, a file, or a description; see docs/your-own-board.md
${lines.join('\n')}`;
}

function kindLines({ endcap, frontEnd, typeSources }: UsualCrate, directory: string): string {
  if (endcap) return endcap.keyLines;
  if (typeSources) return boardTypeLines(typeSources, directory);
  const options = BUILT_IN_FRONT_ENDS[frontEnd]?.options.map((option) => `${option}: false`);
  return `frontEnd: ${JSON.stringify(frontEnd)}
frontEndOptions: { ${options?.join(', ') ?? ''} } # see docs/front-ends.md`;
}

/** `directory` is where the file will be. The segment chooses the ports, and `name` is for a crate that is none of the endcap's. */
export function segmentTemplate(crate: UsualCrate, segment: KnownSegment, directory = '.', name = 'crate-1'): string {
  const firstPort = firstPortOf(segment);
  const [hasTtc, source] = [hasTtcIn(crate), triggerSourceOf(crate)];
  const sourceNote =
    '\n# `triggerSource` goes on the board whose gate lets the triggers through. It is opened last, and shut first.';
  const line = `line: { host: 127.0.0.1, port: ${firstPort + RBCP_PORT_OFFSET}, address: 0x10 }`;
  return `# srod configuration for one readout PC. As written, it reads the boards of \`srod emulate\` on this machine.
# \`srod check\` validates it, and docs/configuration.md explains every key.
segment: ${crate.endcap?.segment ?? `${stringify(name).trim()} # any name`}
sourceId: ${hex(crate.sourceId)}
${kindLines(crate, directory)}

layout: threads # or processes: slower, but any one process may be killed mid-run
directory: runs # run files, logs and the run database; relative to this file
${crate.boardTypes ? '# ' : ''}ringBytes: 4 MiB # for each link; a power of two from 64 KiB${crate.boardTypes ? ', by default to suit the frames' : ''}
linkTimeoutMs: 2s # a link that is silent for this long is dropped until it rejoins

# ${hasTtc ? 'One TTC board, then the' : 'The'} boards in payload order. Real boards have port 24 and rbcpPort 4660.
# Add \`enabled: false\` to leave a board out.${source ? sourceNote : ''}
links:
${linkLines(crate, firstPort)}

output: # either or both
  file: { format: eventstorage } # or rob, or slink
  # ros: { host: 127.0.0.1, port: 25000, format: rob }

busy:
  assertAt: 50% # busy goes on when any ring is this full,
  releaseAt: 25% # and off when none is fuller than this
  ${hasTtc ? `${line} # the TTC board's busy register` : `# ${line} # a register that stops the triggers, if a board has one`}

control: { port: ${8080 + KNOWN_SEGMENTS.indexOf(segment)} } # HTTP on 127.0.0.1, for \`srod ctl\`
`;
}
