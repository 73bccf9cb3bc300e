/** The rules that span several keys. */
import { formatEndpoint, isLoopback } from '../base/network/net.js';
import { SEGMENT_SOURCE_IDS } from '../formats/rod.js';
import { limitsOfFrontEnd } from '../schema/front-ends/catalog.js';
import { kindProblems } from '../front-ends/rules.js';
import { linkControlProblems, placeProblems } from '../sitcp/registers/rules.js';
import { boardsOf, isTtc, repeats } from '../schema/links.js';
import type { Problem } from '../schema/problems.js';
import type { DraftConfig } from '../schema/config.js';

export function knownSourceId(segment: string | undefined): number | undefined {
  return Object.entries(SEGMENT_SOURCE_IDS).find(([known]) => known === segment?.toUpperCase())?.[1];
}

const addressOf = ({ host, port }: { host: string; port: number }): string =>
  formatEndpoint({ host: host.toLowerCase().replace(/^localhost$/, '127.0.0.1'), port });

function* limitProblems({ links, frontEnd, maxPayloadWords = 0 }: DraftConfig): Generator<Problem> {
  const limits = limitsOfFrontEnd(frontEnd);
  const boardCount = boardsOf(links).length;
  if (boardCount < 1 || boardCount > limits.maxBoards) {
    const message = `needs at least one board and, for ${frontEnd}, at most ${limits.maxBoards}; it has ${boardCount}`;
    yield { path: ['links'], message };
  }
  if (maxPayloadWords > limits.maxPayloadWords)
    yield { path: ['maxPayloadWords'], message: `must be at most ${limits.maxPayloadWords} for ${frontEnd}` };
}

function* linkProblems({ links }: DraftConfig): Generator<Problem> {
  const ttc = links.find(isTtc);
  for (const [index, link] of links.entries()) {
    if (!isTtc(link)) continue;
    const at = (key: string, message: string): Problem => ({ path: ['links', index, key], message });
    if (link !== ttc) yield at('kind', `is ttc, but ${ttc?.name} is the TTC link already`);
    if (!link.enabled) yield at('enabled', 'cannot be false for the TTC link. To do without it, leave it out');
  }
  if (!ttc && links.length > 0 && !links.some(({ enabled }) => enabled))
    yield { path: ['links'], message: 'needs an enabled board, since it has no TTC link' };
  yield* repeats(links, 'name');
  yield* repeats(
    links,
    'id',
    ({ id }) => id,
    (a, b) => a.kind === b.kind,
  );
  yield* repeats(links, 'port', addressOf);
}

function* outputProblems({ output: { file, ros }, links }: DraftConfig): Generator<Problem> {
  if (!file && !ros) yield { path: ['output'], message: 'names neither file nor ros, so the data would go nowhere' };
  for (const [key, output] of Object.entries({ file, ros })) {
    if (output?.crc && output.format === 'slink') {
      yield { path: ['output', key, 'crc'], message: 'needs ROB fragments, which the slink format does not have' };
    }
  }
  const twin = ros && links.find((link) => addressOf(link) === addressOf(ros));
  if (twin) yield { path: ['output', 'ros', 'port'], message: `repeats the address of link ${twin.name}` };
}

function* lineProblems({ line }: DraftConfig['busy']): Generator<Problem> {
  if (!line) return;
  const { bytes = 1, bit = 0 } = line;
  yield* placeProblems(['busy', 'line', 'address'], { ...line, bytes }, true);
  if (bit >= 8 * bytes)
    yield {
      path: ['busy', 'line', 'bit'],
      message: `is ${bit}, but the register has only ${8 * bytes - 1}:0. Give its \`bytes\``,
    };
}

export function* problemsOf(config: DraftConfig): Generator<Problem> {
  const { busy } = config;
  if (config.sourceId === undefined && knownSourceId(config.segment) === undefined) {
    const known = Object.keys(SEGMENT_SOURCE_IDS).join(', ');
    yield { path: ['segment'], message: `must be one of ${known}, unless sourceId is given` };
  }
  yield* kindProblems(config);
  yield* limitProblems(config);
  yield* linkProblems(config);
  yield* linkControlProblems(config);
  yield* outputProblems(config);
  if (busy.releaseAt >= busy.assertAt) {
    yield {
      path: ['busy', 'releaseAt'],
      message: `is ${busy.releaseAt}, but must be below assertAt, ${busy.assertAt}`,
    };
  }
  yield* lineProblems(busy);
  yield* controlProblems(config.control);
}

export function* controlProblems(control: DraftConfig['control']): Generator<Problem> {
  if (!isLoopback(control.host) && !control.token) {
    yield { path: ['control', 'host'], message: 'is not loopback, so control.token must be set' };
  }
}
