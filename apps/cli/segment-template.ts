import type { LinkConfig } from '../../libs/config/schema.js';
import { type KnownSegment, SEGMENT_SOURCE_IDS } from '../../libs/formats/rod.js';
import { hex } from '../../libs/formats/wire.js';
import { BUILT_IN_FRONT_ENDS } from '../../libs/front-ends/catalog.js';
import type { UsualCrate } from './front-end-options.js';

const SECTORS_PER_SEGMENT = 4;
const FIRST_PORT = 24000;
const PORTS_PER_SEGMENT = 150;
const RBCP_PORT_OFFSET = 100;

export const KNOWN_SEGMENTS = Object.keys(SEGMENT_SOURCE_IDS) as KnownSegment[];

export type LinkSeed = Pick<LinkConfig, 'name' | 'kind' | 'slid' | 'id'>;

/** For each 1/12 sector n: the endcap boards E(2n-1) and E(2n), and the forward board F(n). */
export function linksOfSegment(segment: KnownSegment, ttcName = 'ttc'): LinkSeed[] {
  const two = (number: number): string => String(number).padStart(2, '0');
  const firstSector = SECTORS_PER_SEGMENT * (Number(segment[1]) - 1) + 1;
  const boards = Array.from({ length: SECTORS_PER_SEGMENT }, (_, index) => firstSector + index).flatMap(
    (n): LinkSeed[] => [
      { name: `${segment[0]}${two(n)}-E${two(2 * n - 1)}`, kind: 'endcap' },
      { name: `${segment[0]}${two(n)}-E${two(2 * n)}`, kind: 'endcap' },
      { name: `${segment[0]}${two(n)}-F${two(n)}`, kind: 'forward' },
    ],
  );
  return [{ name: ttcName, kind: 'ttc' }, ...boards.map((board, index) => ({ ...board, slid: index + 1 }))];
}

function linkLine({ name, kind, slid, id }: LinkSeed, port: number): string {
  const ids = slid !== undefined ? ` slid: ${slid},` : id !== undefined ? ` id: ${id},` : '';
  return `  - { name: ${name}, kind: ${kind},${ids} host: 127.0.0.1, port: ${port}, rbcpPort: ${port + RBCP_PORT_OFFSET} }`;
}

/** Each segment gets ports of its own, so that several can be emulated on one PC. */
function firstPortOf(segment: KnownSegment): number {
  return FIRST_PORT + PORTS_PER_SEGMENT * KNOWN_SEGMENTS.indexOf(segment);
}

function partitionEntry(segment: KnownSegment): string {
  const firstPort = firstPortOf(segment);
  const links = linksOfSegment(segment, `${segment}-ttc`).map(
    (link, index) => `    ${linkLine(link, firstPort + index)}`,
  );
  return `  - segment: ${segment}
    sourceId: ${hex(SEGMENT_SOURCE_IDS[segment])}
    host: 127.0.0.1
    control: { port: ${8081 + KNOWN_SEGMENTS.indexOf(segment)} }
    busy: { line: { host: 127.0.0.1, port: ${firstPort + RBCP_PORT_OFFSET}, address: 0x10 } }
    links:
${links.join('\n')}`;
}

export function partitionTemplate(): string {
  return `# The endcap as one srod partition. As written, it reads the boards of \`srod emulate\` on this machine.
# Every PC gets the same file. docs/deploying.md explains it.
partition: TGC
nats: # started with JetStream; user, password, token, credentialsFile and tls may be added
  servers: [nats://127.0.0.1:4222]
directory: runs # the root's run database and logs, and below it a folder for each segment
control: { port: 8080 } # the root's panel, for \`srod ctl\`

defaults: # any key of a segment's configuration; a segment's own keys win
  payload: decoded
  output:
    file: { format: eventstorage }
    # ros: { host: 127.0.0.1, port: 25000, format: rob }

# \`host\` names the segment's PC in messages. Add \`enabled: false\` to leave out a segment or a link.
segments:
${KNOWN_SEGMENTS.map(partitionEntry).join('\n\n')}
`;
}

function identityLines(segment: KnownSegment, crate: UsualCrate | undefined): string {
  if (!crate) {
    return `segment: ${segment}
sourceId: ${hex(SEGMENT_SOURCE_IDS[segment])}
payload: decoded # the Run-3 words that Athena reads; or raw: the boards' words unchanged`;
  }
  const options = BUILT_IN_FRONT_ENDS[crate.frontEnd]?.options.map((option) => `${option}: false`);
  return `segment: crate-1 # any name
sourceId: ${hex(crate.sourceId)}
frontEnd: ${JSON.stringify(crate.frontEnd)}
frontEndOptions: { ${options?.join(', ') ?? ''} } # see docs/front-ends.md`;
}

export function segmentTemplate(segment: KnownSegment, crate?: UsualCrate): string {
  const firstPort = firstPortOf(segment);
  return `# srod configuration for one readout PC. As written, it reads the boards of \`srod emulate\` on this machine.
# \`srod check\` validates it, and docs/configuration.md explains every key.
${identityLines(segment, crate)}

layout: threads # or processes: slower, but any one process may be killed mid-run
directory: runs # run files, logs and the run database; relative to this file
ringBytes: 4194304 # for each link; a power of two from 65536
linkTimeoutMs: 2000 # a link that is silent for this long is dropped until it rejoins

# One TTC board, then the boards in payload order. Real boards have port 24 and rbcpPort 4660.
# Add \`enabled: false\` to leave a board out.
links:
${(crate?.links ?? linksOfSegment(segment)).map((link, index) => linkLine(link, firstPort + index)).join('\n')}

output: # either or both
  file: { format: eventstorage } # or rob, or slink
  # ros: { host: 127.0.0.1, port: 25000, format: rob }

busy:
  assertAt: 0.5 # busy goes on when any ring is this full,
  releaseAt: 0.25 # and off when none is fuller than this
  line: { host: 127.0.0.1, port: ${firstPort + RBCP_PORT_OFFSET}, address: 0x10 } # the TTC board's busy register

control: { port: ${8080 + KNOWN_SEGMENTS.indexOf(segment)} } # HTTP on 127.0.0.1, for \`srod ctl\`
`;
}
