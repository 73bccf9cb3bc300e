import { SrodError } from '../../../libs/base/errors.js';
import { nearestWord } from '../../../libs/config/fields.js';
import type { LinkConfig } from '../../../libs/config/schema.js';

export const FAULTS = {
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
  count: "the footer's word count is wrong (Sector Logic only)",
  long: 'the frame has more than 4096 words (Sector Logic only)',
  junk: 'junk comes before the frame',
  slid: "the frame has another board's id",
  stall: 'nothing leaves for 500 ms, as after a lost packet',
  silent: 'the socket stays open, but nothing comes for 3 s',
  close: 'the stream is cut in mid-frame, and the connection closed',
  stale: 'junk and old events come right after connecting',
  'after-fin': "data keep coming after the host's FIN",
} as const;
export type FaultName = keyof typeof FAULTS;

export const AT_CONNECTION: string[] = ['stale', 'after-fin'];
const ON_TTC: FaultName[] = [
  'missing',
  'duplicate',
  'cut',
  'slip',
  'slip-byte',
  'footer',
  'junk',
  'stall',
  'silent',
  'close',
];
const SYNTAX = /^(?<link>.+):(?<name>[^:@+]+)(@((?<event>\d+)|p=(?<probability>[\d.e-]+)))?(\+(?<durationMs>\d+))?$/;

export interface PlannedFault {
  link: string;
  name: FaultName;
  /** Counted from 0. With neither this nor a probability, the fault hits the next event. */
  event?: number;
  probability?: number;
  durationMs?: number;
}

/** Reads `LINK:FAULT@EVENT` or `LINK:FAULT@p=PROBABILITY`. A stall or a silence may add `+MILLISECONDS`. */
export function parseFault(text: string, links: readonly LinkConfig[]): PlannedFault {
  const refuse = (why: string): never => {
    throw new SrodError(`Cannot inject "${text}": ${why}`);
  };
  const parts =
    SYNTAX.exec(text)?.groups ?? refuse('write LINK:FAULT@EVENT or LINK:FAULT@p=PROBABILITY, with any +MS last.');
  const names = links.filter(({ enabled }) => enabled).map(({ name }) => name);
  if (!names.includes(parts.link)) refuse(`the links are ${names.join(', ')}.`);
  const name = parts.name as FaultName;
  if (!Object.hasOwn(FAULTS, name)) {
    const nearest = nearestWord(name, Object.keys(FAULTS));
    refuse(`${nearest ? `did you mean ${nearest}? The` : 'the'} faults are ${Object.keys(FAULTS).join(', ')}.`);
  }
  const { kind, id } = links.find((link) => link.name === parts.link) as LinkConfig;
  const isTtc = kind === 'ttc';
  if (kind === 'board' && (name === 'count' || name === 'long')) refuse('that fault is for Sector Logic frames.');
  if (kind === 'board' && name === 'slid' && id === undefined) refuse('this board has no id.');
  if (isTtc && ![...ON_TTC, ...AT_CONNECTION].includes(name))
    refuse(`the TTC link has only ${[...ON_TTC, ...AT_CONNECTION].join(', ')}.`);
  const [event, probability, durationMs] = [parts.event, parts.probability, parts.durationMs].map((part) =>
    part === undefined ? undefined : Number(part),
  );
  if (probability !== undefined && !(probability > 0 && probability <= 1))
    refuse('a probability is above 0 and at most 1.');
  if (AT_CONNECTION.includes(name) && (event ?? probability) !== undefined)
    refuse('it acts at each connection, so leave out the @.');
  if (durationMs !== undefined && name !== 'stall' && name !== 'silent')
    refuse('only stall and silent have a duration.');
  return { link: parts.link, name, event, probability, durationMs };
}
