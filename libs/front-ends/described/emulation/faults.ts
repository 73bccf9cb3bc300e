/** The faults that a described board can be given: those that its description lets a reader notice. */
import type { Field } from '../../../formats/frames/board-description.js';
import type { FrameLayout } from '../../../formats/frames/described-frame.js';
import { FaultEffect } from '../../emulation/crate-model.js';
import type { FrameFault, EmulatedBoardTraits } from '../../emulation/support.js';

/** A shorter counter wraps too often to tell how many frames a silence has cost. */
const LONG_COUNTER_BITS = 12;

export const DESCRIBED_FAULTS = {
  skip: 'the board misses the trigger, and its frameCount goes on unbroken',
  tag: 'a tag has a wrong bit',
  error: 'the board reports the first of its errors',
};

export interface BoardTraits {
  hasId: boolean;
  /** The tags that another link of the crate has too. */
  sharedTags: Set<string>;
}

/** Flips the field's lowest bit. */
function wrongBitIn(field: Field, effect: FaultEffect): FrameFault {
  const alter = (frame: Buffer): Buffer => {
    const copy = Buffer.from(frame);
    const view = new DataView(copy.buffer, copy.byteOffset, copy.length);
    const origin = field.at < 0 ? copy.length : 0;
    field.write(view, origin, field.read(view, origin) ^ 1);
    return copy;
  };
  return { alter, effect };
}

function refusalsOf(layout: FrameLayout, { hasId, sharedTags }: BoardTraits): [boolean, string[], string][] {
  const { eventId, frameCount, boardId, tags, headerMarks, endMarks } = layout;
  const counterBits = Math.max(eventId?.width ?? 0, frameCount?.width ?? 0);
  const hasBcid = tags.has('bcid') && sharedTags.has('bcid');
  const hasMarks = headerMarks.length + endMarks.length > 0;
  return [
    [true, ['l1id-offset'], 'on a described board, that cannot be told from a missed trigger, which is skip'],
    [!hasBcid, ['bcid', 'bcid-offset', 'both-ids'], 'it takes a tag named bcid, and another link with a BCID'],
    [!eventId, ['l1id', 'both-ids', 'skip'], 'its description has no eventId to show it'],
    [counterBits === 0, ['missing', 'duplicate', 'late'], 'its description has no eventId or frameCount to show it'],
    [counterBits < LONG_COUNTER_BITS, ['silent'], `it takes an eventId or frameCount of ${LONG_COUNTER_BITS} bits`],
    [!hasMarks, ['cut', 'slip', 'slip-byte', 'junk'], 'its description has no marks to show it'],
    [!boardId || !hasId, ['slid'], 'it takes a boardId in the description, and an id on the link'],
  ];
}

export function faultsOf(layout: FrameLayout, traits: BoardTraits): EmulatedBoardTraits['faults'] {
  const [[endMark], [error]] = [layout.endMarks, layout.errors];
  const tag = [...layout.tags].find(([name]) => traits.sharedTags.has(name))?.[1];
  const refused = refusalsOf(layout, traits).flatMap(([applies, names, reason]) =>
    applies ? names.map((name): [string, string] => [name, reason]) : [],
  );
  return {
    skip: { alter: () => Buffer.alloc(0), effect: FaultEffect.Absent | FaultEffect.MissedTrigger },
    tag: tag ? wrongBitIn(tag, FaultEffect.Flagged) : 'it takes a tag that another board has too',
    error: error ? wrongBitIn(error.field, FaultEffect.Flagged) : 'its description has no errors',
    footer: endMark ? wrongBitIn(endMark.field, FaultEffect.Absent) : "its description has no mark at the frame's end",
    ...Object.fromEntries(refused),
  };
}
