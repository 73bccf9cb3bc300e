/** The rules that span several keys. */
import { formatEndpoint, isLoopback } from '../base/net.js';
import { SEGMENT_SOURCE_IDS } from '../formats/rod.js';
import { BUILT_IN_FRONT_ENDS, isModulePath, MAX_BOARDS, SECTOR_LOGIC } from '../front-ends/catalog.js';
import { touchesEeprom } from '../rbcp/packet.js';
import { nearestWord } from './fields.js';
import type { LinkConfig, ParsedConfig } from './schema.js';
import { lowerSectorOf } from './sectors.js';

export interface Problem {
  path: readonly PropertyKey[];
  message: string;
}

const HIGHEST_LOWER_SECTOR = 14;

export function knownSourceId(segment: string | undefined): number | undefined {
  return Object.entries(SEGMENT_SOURCE_IDS).find(([known]) => known === segment?.toUpperCase())?.[1];
}

function* repeats(links: LinkConfig[], key: string, valueOf: (link: LinkConfig) => unknown): Generator<Problem> {
  for (const [index, link] of links.entries()) {
    const value = valueOf(link);
    const first = links.find((other) => valueOf(other) === value);
    if (value === undefined || first === link) continue;
    yield { path: ['links', index, key], message: `repeats ${JSON.stringify(value)}, which link ${first?.name} has` };
  }
}

const addressOf = ({ host, port }: { host: string; port: number }): string =>
  formatEndpoint({ host: host.toLowerCase().replace(/^localhost$/, '127.0.0.1'), port });

function* linkProblems({ links, payload, frontEnd }: ParsedConfig): Generator<Problem> {
  const maxBoards = BUILT_IN_FRONT_ENDS[frontEnd]?.maxBoards ?? MAX_BOARDS;
  const ttcLinks = links.filter(({ kind }) => kind === 'ttc');
  const boardCount = links.length - ttcLinks.length;
  if (ttcLinks.length === 0) yield { path: ['links'], message: 'needs one link of kind ttc' };
  if (boardCount < 1 || boardCount > maxBoards) {
    yield {
      path: ['links'],
      message: `needs at least one board and, for ${frontEnd}, at most ${maxBoards}; it has ${boardCount}`,
    };
  }
  for (const [index, link] of links.entries()) {
    const at = (key: string, message: string): Problem => ({ path: ['links', index, key], message });
    if (link.kind === 'ttc') {
      if (link !== ttcLinks[0]) yield at('kind', `is ttc, but ${ttcLinks[0].name} is the TTC link already`);
      if (!link.enabled) yield at('enabled', 'cannot be false for the TTC link');
    } else if (frontEnd !== SECTOR_LOGIC) {
      if (link.kind !== 'board') yield at('kind', `must be board for the front end ${frontEnd}`);
      if (link.slid !== undefined) yield at('slid', 'is for Sector Logic. Other boards have an id');
    } else if (link.kind === 'board' || link.id !== undefined) {
      yield at(
        link.kind === 'board' ? 'kind' : 'id',
        'is for other front ends. Sector Logic boards are endcap or forward, and have a slid',
      );
    } else if (link.slid === undefined) {
      yield at('slid', 'is missing; a Sector Logic board needs its SLID');
    } else if (payload === 'decoded' && lowerSectorOf(link, links) > HIGHEST_LOWER_SECTOR) {
      yield at('sector', `is missing, and the default would be above ${HIGHEST_LOWER_SECTOR}`);
    }
  }
  yield* repeats(links, 'name', (link) => link.name);
  yield* repeats(links, 'slid', (link) => (link.kind === 'ttc' ? undefined : link.slid));
  yield* repeats(links, 'id', (link) => link.id);
  yield* repeats(links, 'port', addressOf);
}

function* frontEndProblems({
  frontEnd,
  frontEndOptions,
  sourceId,
  payload,
  cellMap,
}: ParsedConfig): Generator<Problem> {
  const builtIn = BUILT_IN_FRONT_ENDS[frontEnd];
  const suggestion = (word: string, known: string[]): string => {
    const nearest = known.length > 0 && nearestWord(word, known);
    return nearest ? `. Did you mean "${nearest}"?` : '';
  };
  if (!builtIn && !isModulePath(frontEnd)) {
    const names = Object.keys(BUILT_IN_FRONT_ENDS);
    yield {
      path: ['frontEnd'],
      message: `must be ${names.join(', ')}, or the path of a module${suggestion(frontEnd, names)}`,
    };
  }
  for (const [key, value] of builtIn ? Object.entries(frontEndOptions) : []) {
    const path = ['frontEndOptions', key];
    if (!builtIn?.options.includes(key))
      yield { path, message: `is no option of ${frontEnd}${suggestion(key, builtIn?.options ?? [])}` };
    else if (typeof value !== 'boolean') yield { path, message: 'must be true or false, without quotes' };
  }
  if (frontEnd === SECTOR_LOGIC) return;
  if (sourceId === undefined)
    yield { path: ['sourceId'], message: "is missing; only Sector Logic's follows from the segment" };
  if (payload !== 'raw' || cellMap)
    yield { path: [cellMap ? 'cellMap' : 'payload'], message: 'is for Sector Logic only' };
}

function* outputProblems({ output: { file, ros }, links }: ParsedConfig): Generator<Problem> {
  if (!file && !ros) yield { path: ['output'], message: 'names neither file nor ros, so the data would go nowhere' };
  for (const [key, output] of Object.entries({ file, ros })) {
    if (output?.crc && output.format === 'slink') {
      yield { path: ['output', key, 'crc'], message: 'needs ROB fragments, which the slink format does not have' };
    }
  }
  const twin = ros && links.find((link) => addressOf(link) === addressOf(ros));
  if (twin) yield { path: ['output', 'ros', 'port'], message: `repeats the address of link ${twin.name}` };
}

export function* problemsOf(config: ParsedConfig): Generator<Problem> {
  const { busy } = config;
  if (config.sourceId === undefined && knownSourceId(config.segment) === undefined) {
    const known = Object.keys(SEGMENT_SOURCE_IDS).join(', ');
    yield { path: ['segment'], message: `must be one of ${known}, unless sourceId is given` };
  }
  yield* frontEndProblems(config);
  yield* linkProblems(config);
  yield* outputProblems(config);
  if (busy.releaseAt >= busy.assertAt) {
    yield {
      path: ['busy', 'releaseAt'],
      message: `is ${busy.releaseAt}, but must be below assertAt, ${busy.assertAt}`,
    };
  }
  if (busy.line && touchesEeprom(busy.line.address, 1)) {
    yield { path: ['busy', 'line', 'address'], message: "lies in the board's EEPROM, which srod never writes" };
  }
  yield* controlProblems(config.control);
}

export function* controlProblems(control: ParsedConfig['control']): Generator<Problem> {
  if (!isLoopback(control.host) && !control.token) {
    yield { path: ['control', 'host'], message: 'is not loopback, so control.token must be set' };
  }
}
