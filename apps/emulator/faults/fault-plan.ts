import { SrodError } from '../../../libs/base/errors.js';
import { countKind, describeKind, type NumberKind, readNumber } from '../../../libs/base/text/typed-number.js';
import { nameAmong, nearestWord, wordAmong } from '../../../libs/base/text/words.js';
import { KINDS_FAULTS } from '../../../libs/front-ends/emulation/crate-emulations.js';
import type { EmulatedBoardTraits } from '../../../libs/front-ends/emulation/support.js';

const COMMON_FAULTS = {
  bcid: 'the BCID is one too high',
  l1id: 'the L1ID has a wrong bit',
  'both-ids': 'both ids are wrong',
  'bcid-offset': 'from then on, the BCID is always one too high',
  'l1id-offset': 'the L1ID counter is off until the next ECR',
  missing: 'the frame is not sent',
  duplicate: 'the frame is sent twice',
  late: 'the frame is sent three events late',
  cut: 'the frame is cut short',
  slip: 'the stream slips by 16 bits',
  'slip-byte': 'the stream slips by one byte',
  footer: 'the footer is wrong',
  junk: 'junk comes before the frame',
  slid: "the frame has another board's id",
  stall: 'nothing leaves for 500 ms, as after a lost packet',
  silent: 'the socket stays open, but nothing comes for 3 s',
  close: 'the stream is cut in mid-frame, and the connection closed',
  stale: 'junk and old events come right after connecting',
  'after-fin': "data keep coming after the host's FIN",
};

/** Each fault's meaning, by name. */
export const FAULTS: Readonly<Record<string, string>> = Object.fromEntries([
  ...Object.entries(COMMON_FAULTS),
  ...KINDS_FAULTS.flatMap(({ owner, meanings }) =>
    Object.entries(meanings).map(([name, meaning]): [string, string] => [name, `${meaning} (${owner} only)`]),
  ),
]);

export const AT_CONNECTION: string[] = ['stale', 'after-fin'];
const SYNTAX = /^(?<link>.+):(?<name>[^:@+]+)(@(p=(?<probability>[^+]+)|(?<event>[^+]+)))?(\+(?<duration>.+))?$/i;
const NUMBERS = {
  event: countKind(0),
  probability: { dimension: 'share', least: 0, most: 1, isAboveLeast: true },
  duration: { dimension: 'milliseconds', least: 0, most: Number.MAX_SAFE_INTEGER },
} satisfies Record<string, NumberKind>;

export interface PlannedFault {
  link: string;
  name: string;
  /** The event to hit, counted from 0. With neither this nor a probability, the fault hits the next event. */
  event?: number;
  probability?: number;
  durationMs?: number;
}

export const isByChance = (text: string): boolean => SYNTAX.exec(text)?.groups?.probability !== undefined;

/** Reads `LINK:FAULT@EVENT` or `LINK:FAULT@p=PROBABILITY`. A stall or a silence may add `+TIME`. */
export function parseFault(
  text: string,
  boards: ReadonlyMap<string, Pick<EmulatedBoardTraits, 'faults'>>,
): PlannedFault {
  const refuse = (why: string): never => {
    throw new SrodError(`Cannot inject "${text}": ${why}`);
  };
  const parts =
    SYNTAX.exec(text)?.groups ?? refuse('write LINK:FAULT@EVENT or LINK:FAULT@p=PROBABILITY, with any +TIME last.');
  const links = [...boards.keys()];
  const link = nameAmong(links, parts.link) ?? parts.link;
  const { faults } = boards.get(link) ?? refuse(`the links are ${links.join(', ')}.`);
  const name = wordAmong(Object.keys(FAULTS), parts.name) ?? parts.name;
  if (!Object.hasOwn(FAULTS, name)) {
    const nearest = nearestWord(name, Object.keys(FAULTS));
    refuse(`${nearest ? `did you mean ${nearest}? The` : 'the'} faults are ${Object.keys(FAULTS).join(', ')}.`);
  }
  const own = faults[name];
  if (typeof own === 'string') refuse(`${own}.`);
  const owner = KINDS_FAULTS.find(({ meanings }) => name in meanings)?.owner;
  if (owner && !own) refuse(`that fault is for ${owner}.`);
  const [event, probability, durationMs] = Object.entries(NUMBERS).map(([part, kind]) => {
    if (parts[part] === undefined) return undefined;
    const { value, advice } = readNumber(parts[part], kind);
    return Number.isNaN(value) ? refuse(`the ${part} must be ${describeKind(kind)}${advice}.`) : value;
  });
  if (AT_CONNECTION.includes(name) && (event ?? probability) !== undefined)
    refuse('it acts at each connection, so leave out the @.');
  if (durationMs !== undefined && name !== 'stall' && name !== 'silent')
    refuse('only stall and silent have a duration.');
  return { link, name, event, probability, durationMs };
}
