/** A fragment's words, each with what it means. */
import type { Fragment, FragmentView } from '../formats/fragment.js';
import { Header, RobStatus } from '../formats/rob.js';
import { parseLinkMasks, Rod } from '../formats/rod.js';
import { hex } from '../formats/wire.js';
import type { FrontEnd, WordFields } from '../front-ends/front-end.js';

const ROB_STATUS_NAMES: [RobStatus, string][] = [
  [RobStatus.LengthMismatch, 'length disagrees with the trailer'],
  [RobStatus.NoBeginWord, 'begin word missing'],
  [RobStatus.NoEndWord, 'end word missing'],
  [RobStatus.WrongMarker, 'wrong marker'],
  [RobStatus.WrongVersion, 'wrong version'],
  [RobStatus.Duplicate, 'duplicate L1ID'],
  [RobStatus.OutOfSequence, 'L1ID out of sequence'],
  [RobStatus.TransmissionError, 'transmission error'],
  [RobStatus.Truncated, 'truncated'],
  [RobStatus.TooShort, 'too short'],
  [RobStatus.Lost, 'lost'],
  [RobStatus.Pending, 'pending'],
];
const CHECKSUM_TYPES = ['none', 'CRC-16', 'Adler-32'];
const CHECKSUM_RESULTS = { none: '', right: 'right', wrong: 'WRONG', notChecked: 'not checked' };

export interface Description {
  payload?: WordFields[];
  /** Of the status words after the first. */
  status: string[];
}

function describeDefaultStatus({ status }: Fragment, boardNames: readonly string[]): string[] {
  if (status.length !== Rod.StatusWords) return [];
  const { disabledLinks, absentLinks } = parseLinkMasks(status[1]);
  const list = (links: number[]): string => links.map((board) => boardNames[board] ?? board).join(', ') || 'none';
  return [`boards without data: ${list(absentLinks)}; disabled: ${list(disabledLinks)}`, `orbit ${status[2]}`];
}

/** By the first front end that knows the fragment. Another subdetector's words are left as they are. */
export function describeFragment(
  fragment: Fragment,
  frontEnds: readonly FrontEnd[],
  boardNames: readonly string[] = [],
): Description {
  for (const frontEnd of frontEnds) {
    const payload = frontEnd.describePayload(fragment);
    if (payload)
      return { payload, status: frontEnd.describeStatus?.(fragment) ?? describeDefaultStatus(fragment, boardNames) };
  }
  return { status: [] };
}

export function formatFields({ type, ...fields }: WordFields): string {
  return [type, ...Object.entries(fields).map(([name, value]) => `${name}=${value}`)].join(' ');
}

function robHeaderNotes(view: FragmentView): string[] {
  const findings = ROB_STATUS_NAMES.flatMap(([bit, name]) => (view.robStatus & bit ? name : []));
  const statusCount = view.words[view.start + Header.StatusCount];
  const status = Array.from({ length: statusCount }, (_, index) => `ROB status ${index}`);
  if (findings.length > 0) status[0] += `: ${findings.join(', ')}`;
  const sizes = [`${view.end - view.start} words in all`, `${view.rod - view.start} in the header`];
  const checksum = `checksum type: ${CHECKSUM_TYPES[view.checksumType]}`;
  return ['ROB marker', ...sizes, 'format version', 'source id', `status words: ${statusCount}`, ...status, checksum];
}

/** The words of the view, from its ROB header or from its ROD header on, each as `word  meaning`. */
export function annotate(
  view: FragmentView,
  frontEnds: readonly FrontEnd[],
  from: 'rob' | 'rod',
  boardNames: readonly string[] = [],
): string[] {
  const fragment = view.toFragment();
  const { payload, status } = describeFragment(fragment, frontEnds, boardNames);
  const notes: string[] = [];
  const put = (at: number, texts: string[]): void =>
    texts.forEach((text, index) => (notes[at - view.start + index] = text));
  put(view.start, robHeaderNotes(view));
  put(view.rod, ['ROD marker', `${Rod.HeaderWords} words in the header`, 'ROD version', 'source id']);
  put(view.rod + 4, [
    `run ${fragment.runNumber}, type ${fragment.runType}`,
    `L1ID ${fragment.l1id}, ECR ${fragment.ecrCount}`,
  ]);
  put(view.rod + 6, [`BCID ${fragment.bcid}`, 'trigger type', 'detector event type']);
  put(
    view.payload,
    fragment.payload.map((_, index) => `  ${payload?.[index] ? formatFields(payload[index]) : `data ${index}`}`),
  );
  const flags = `flags: ${fragment.flags.join(', ') || 'none'}`;
  put(
    view.status,
    fragment.status.map(
      (_, index) => `status ${index}${index === 0 ? `, ${flags}` : status[index - 1] ? `, ${status[index - 1]}` : ''}`,
    ),
  );
  const position = view.words[view.rodEnd - 1] === 0 ? 'status comes before the data' : 'status follows the data';
  put(view.rodEnd - Rod.TrailerWords, [
    `status words: ${view.statusWords}`,
    `payload words: ${view.payloadWords}`,
    position,
  ]);
  if (view.rodEnd < view.end) put(view.rodEnd, [`checksum: ${CHECKSUM_RESULTS[fragment.checksum]}`]);
  const first = from === 'rob' ? view.start : view.rod;
  return Array.from(
    view.words.subarray(first, view.end),
    (word, index) => `${hex(word)}  ${notes[first - view.start + index] ?? ''}`,
  );
}
