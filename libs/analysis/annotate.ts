/** A fragment's words, each with what it means. */
import type { FragmentView } from '../formats/fragment.js';
import { Header, RobStatus } from '../formats/rob.js';
import { flagNames, parseRunWord, Rod, RodHeader, RodTail } from '../formats/rod.js';
import { ecrCountOf, l1idOf } from '../formats/trigger.js';
import { hex } from '../formats/wire.js';
import type { Kind } from '../front-ends/kind.js';
import { describe, type DescribeOptions } from './describe.js';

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

function robHeaderNotes(view: FragmentView): string[] {
  const findings = ROB_STATUS_NAMES.flatMap(([bit, name]) => (view.robStatus & bit ? name : []));
  const statusCount = view.words[view.start + Header.StatusCount];
  const status = Array.from({ length: statusCount }, (_, index) => `ROB status ${index}`);
  if (findings.length > 0) status[0] += `: ${findings.join(', ')}`;
  const sizes = [`${view.end - view.start} words in all`, `${view.rod - view.start} in the header`];
  const checksum = `checksum type: ${CHECKSUM_TYPES[view.checksumType]}`;
  return ['ROB marker', ...sizes, 'format version', 'source id', `status words: ${statusCount}`, ...status, checksum];
}

function rodHeaderNotes(view: FragmentView): string[] {
  const { runNumber, runType } = parseRunWord(view.header(RodHeader.Run));
  const extendedL1id = view.header(RodHeader.ExtendedL1id);
  return [
    ...['ROD marker', `${Rod.HeaderWords} words in the header`, 'ROD version', 'source id'],
    `run ${runNumber}, type ${runType}`,
    `L1ID ${l1idOf(extendedL1id)}, ECR ${ecrCountOf(extendedL1id)}`,
    ...[`BCID ${view.header(RodHeader.Bcid)}`, 'trigger type', 'detector event type'],
  ];
}

/** As in "missing (tdc-1, tdc-2), corrupt". */
export function describeFlags(flags: number, causes: DescribeOptions['causes']): string {
  return flagNames(flags)
    .map((flag) => (causes?.[flag] ? `${flag} (${causes[flag].join(', ')})` : flag))
    .join(', ');
}

/** The words of the view, from its ROB header or from its ROD header on, each as `word  meaning`. */
export function* annotate(
  view: FragmentView,
  kinds: readonly Kind[],
  from: 'rob' | 'rod',
  options: DescribeOptions = {},
): Generator<string> {
  const noted = (start: number, end: number, notes: string[]): string[] =>
    Array.from(view.words.subarray(start, end), (word, index) => `${hex(word)}  ${notes[index] ?? ''}`);
  const { payload, status } = describe(view, kinds, options);
  const meanings = [`flags: ${describeFlags(view.flags, options.causes) || 'none'}`, ...status];
  const statusNotes = Array.from({ length: view.statusWords }, (_, index) =>
    meanings[index] ? `status ${index}, ${meanings[index]}` : `status ${index}`,
  );
  const statusLines = noted(view.status, view.status + view.statusWords, statusNotes);
  const isStatusFirst = view.words[view.rodEnd + RodTail.StatusPosition] === 0;

  if (from === 'rob') yield* noted(view.start, view.rod, robHeaderNotes(view));
  yield* noted(view.rod, view.rod + Rod.HeaderWords, rodHeaderNotes(view));
  if (isStatusFirst) yield* statusLines;
  yield* payload;
  if (!isStatusFirst) yield* statusLines;
  yield* noted(view.rodEnd - Rod.TrailerWords, view.end, [
    `status words: ${view.statusWords}`,
    `payload words: ${view.payloadWords}`,
    isStatusFirst ? 'status comes before the data' : 'status follows the data',
    `checksum: ${CHECKSUM_RESULTS[view.checkChecksum()]}`,
  ]);
}
