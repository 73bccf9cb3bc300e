/** The words that depend on the event, and so cannot be drawn beforehand: scalers' counts, and the hits of a beam particle. */
import { BitField } from '../../../formats/frames/bit-field.js';
import type { BoardDescription, WordType } from '../../../formats/frames/board-description.js';
import { repeatedTypesOf, scalerTypeOf } from './contents.js';

/** The first two scalers count the triggers that were asked for, and those that were accepted. */
const EFFICIENCY = 0.9;
/** In counts of the time field: from channel 0 to channel 1, and from a board to the next. */
const DELAYS = { channel: 40, board: 5 };
const [RESOLUTION, TRIGGER_JITTER] = [2, 20];

/** Changes the body of a frame that was drawn beforehand. */
export type LiveWords = (view: DataView, start: number, end: number, event: number, board: number) => void;

/** Roughly normal, with a standard deviation of 1, and always the same for the same numbers. */
function bellOf(event: number, salt: number): number {
  let hash = Math.imul(event ^ Math.imul(salt, 0x85ebca6b), 0x9e3779b1);
  hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
  hash ^= hash >>> 13;
  return ((hash & 0x3ff) + ((hash >>> 10) & 0x3ff) + ((hash >>> 20) & 0x3ff) - 1534.5) / 512;
}

function fieldOf({ fields }: WordType, name: string): BitField {
  const spec = fields[name];
  return new BitField(typeof spec === 'object' ? spec.bits : spec);
}

function counting(type: WordType, isLittleEndian: boolean): LiveWords {
  const count = fieldOf(type, 'count');
  return (view, start, end, event) => {
    for (let at = start, index = 0; at + 4 <= end; at += 4, index++) {
      const perEvent = index === 0 ? 1 / EFFICIENCY : index * index;
      view.setInt32(
        at,
        count.within(view.getInt32(at, isLittleEndian), Math.floor(perEvent * (event + 1))),
        isLittleEndian,
      );
    }
  };
}

/** The first two hits are of channels 0 and 1. Their times move together on all boards, as with a trigger's jitter. */
function particle(type: WordType, isLittleEndian: boolean): LiveWords {
  const [channels, times] = [fieldOf(type, 'channel'), fieldOf(type, 'time')];
  const bits = type.when ? new BitField(type.when.bits).placed(type.when.value) : 0;
  return (view, start, end, event, board) => {
    const common = 0.4 * 2 ** times.width + TRIGGER_JITTER * bellOf(event, 0) + DELAYS.board * board;
    for (let channel = 0; channel < 2 && start + 4 * channel + 4 <= end; channel++) {
      const time = Math.round(common + DELAYS.channel * channel + RESOLUTION * bellOf(event, 1 + 2 * board + channel));
      view.setInt32(start + 4 * channel, bits | channels.placed(channel) | times.placed(time), isLittleEndian);
    }
  };
}

export function liveWordsOf(description: BoardDescription, hasBeam: boolean): LiveWords | undefined {
  const { words = {}, byteOrder } = description;
  const repeated = repeatedTypesOf(words);
  const [scaler, hit] = [
    scalerTypeOf(description),
    repeated.find(({ fields }) => 'channel' in fields && 'time' in fields),
  ];
  const write = scaler
    ? counting(scaler, byteOrder === 'little')
    : hasBeam && hit
      ? particle(hit, byteOrder === 'little')
      : undefined;
  const onceBytes = 4 * (Object.keys(words).length - repeated.length);
  return write && ((view, start, end, event, board) => write(view, start + onceBytes, end, event, board));
}
