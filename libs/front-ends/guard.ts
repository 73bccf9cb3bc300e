/** Stands between srod and a user's front end, so that whatever that does, the output stays well-formed and is flagged. */
import { reasonOf, SrodError } from '../base/errors.js';
import type { Frame, ScanResult } from '../formats/frames/frame.js';
import type { FragmentWriter, FrontEnd, FrontEndSetup, MatchedEvent, WordList } from './front-end.js';
import type { Kind } from './kind.js';
import { wordFormat } from './word-format.js';

const SCAN_RESULTS: readonly unknown[] = ['whole', 'incomplete', 'noHeader', 'damaged', 'tooLong'];

type Fail = (method: string, cause: unknown) => void;

function scanMisfit(result: ScanResult, frame: Frame, mostBytes: number, l1idBits: number): string | undefined {
  if (!SCAN_RESULTS.includes(result)) return `it returned ${String(result)}`;
  if (result !== 'whole') return undefined;
  const { sizeBytes, l1id, bcid, hasIds } = frame;
  if (!Number.isInteger(sizeBytes) || sizeBytes < 1 || sizeBytes > mostBytes)
    return `sizeBytes is ${sizeBytes}, and ${mostBytes} have come`;
  const fits = (value: number, bits: number): boolean => value === (value & (-1 >>> (32 - bits)));
  return !hasIds || (fits(l1id, l1idBits) && fits(bcid, 12))
    ? undefined
    : `L1ID ${l1id} or BCID ${bcid} has too many bits`;
}

function guardedWriter(frontEnd: FrontEnd, setup: FrontEndSetup, fail: Fail): FragmentWriter {
  let writer: FragmentWriter;
  try {
    writer = frontEnd.createWriter(setup);
    if (typeof writer?.writePayload !== 'function') throw new Error('what it returns has no function writePayload');
    if (writer.rodVersion >>> 16 !== 0x0301) throw new Error('rodVersion must have 0x0301 in its upper half');
  } catch (cause) {
    throw new SrodError(`The front end ${frontEnd.name} failed in createWriter: ${reasonOf(cause)}.`, { cause });
  }
  const guard = (method: 'writePayload' | 'writeStatus') => (event: MatchedEvent, words: WordList) => {
    try {
      writer[method]?.(event, words);
    } catch (error) {
      fail(method, error);
      event.boards.find(({ isDisabled }) => !isDisabled)?.complain('the front end could not write this event');
    }
  };
  const cutPayload = (payload: Int32Array, limit: number): number => {
    try {
      return (writer.cutPayload?.(payload, limit) ?? limit) | 0;
    } catch (error) {
      fail('cutPayload', error);
      return limit;
    }
  };
  const writeStatus = writer.writeStatus ? guard('writeStatus') : undefined;
  return { rodVersion: writer.rodVersion, writePayload: guard('writePayload'), writeStatus, cutPayload };
}

/** Wraps a user's front end as a `Kind`. Its failures go to `onFailure` or, without that, are thrown. */
export function guarded(frontEnd: FrontEnd, onFailure?: (problem: string) => void): Kind {
  const { name, l1idBits, hasBoardIds, emulation } = frontEnd;
  const fail: Fail = (method, cause) => {
    const problem = `The front end ${name} failed in ${method}: ${reasonOf(cause)}.`;
    if (!onFailure) throw new SrodError(problem, { cause });
    onFailure(problem);
  };
  const attempt = <Result>(method: string, work: () => Result): Result | undefined => {
    try {
      return work();
    } catch (error) {
      return void fail(method, error);
    }
  };
  const scan: FrontEnd['scan'] = (view, start, end, frame) => {
    let cause: unknown;
    try {
      const result = frontEnd.scan(view, start, end, frame);
      cause = scanMisfit(result, frame, end - start, l1idBits);
      if (cause === undefined) return result;
    } catch (error) {
      cause = error;
    }
    fail('scan', cause);
    return 'noHeader';
  };
  return {
    name,
    hasBoardIds,
    emulation,
    formatOf: () => wordFormat(scan, l1idBits),
    createWriter: (setup) => guardedWriter(frontEnd, setup, fail),
    describePayload: (fragment) =>
      attempt('describePayload', () => frontEnd.describePayload(fragment)?.map((word) => ({ ...word }))),
    describeStatus:
      frontEnd.describeStatus &&
      ((fragment) => attempt('describeStatus', () => frontEnd.describeStatus?.(fragment)) ?? []),
  };
}
