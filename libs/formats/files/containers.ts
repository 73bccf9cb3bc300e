/** Puts ROB fragments into the containers that go to files and to the readout link. */
import { crc16Pair } from './crc16.js';
import { EventClock } from './event-clock.js';
import { RecordWords, writeSeparator } from './event-storage.js';
import { checksumTypeAt } from '../fragment.js';
import { copyFullEventHeader, FullEvent, writeFullEventHeader } from './full-event.js';
import { Checksum, Header } from '../rob.js';
import { Flag, RodHeader, RodTail } from '../rod.js';
import { Slink } from './slink.js';

export const CONTAINER_FORMATS = ['rob', 'slink', 'eventstorage'] as const;
export type ContainerFormat = (typeof CONTAINER_FORMATS)[number];
export const FILE_ENDINGS: Record<ContainerFormat, string> = { rob: '.rob', slink: '.slink', eventstorage: '.data' };

/** The most words that a container adds to an event, beside one CRC word for each fragment. */
const MAX_OVERHEAD_WORDS = RecordWords.Separator + FullEvent.HeaderWords;
const SMALLEST_ROB_WORDS = 19;

/** Where the event at `start` ends, among ROB fragments that are each an event of their own. */
export function endOfRob(robs: Int32Array, start: number): number {
  return start + robs[start + Header.TotalWords];
}

/** The extended L1ID of the ROB fragment at `start`. */
export function l1idAt(robs: Int32Array, start: number): number {
  return robs[start + robs[start + Header.HeaderWords] + RodHeader.ExtendedL1id] >>> 0;
}

/** For events that come from another file, or are selected. Each function is given where an event starts. */
export interface EventShape {
  /** Finds an event's end, for events of several ROB fragments. */
  endOfEvent?: typeof endOfRob;
  /** The header that a full event is to keep. */
  headerOfEvent?: (start: number) => Int32Array | undefined;
  /** The event's number in its run, for a full event's global id. */
  numberOfEvent?: (start: number) => number;
}

export interface EncoderLimits extends EventShape {
  roomBytes?: number;
  /** Whether the first event is encoded even if it exceeds `roomBytes`. */
  takesOne?: boolean;
}

export interface Encoded {
  /** Valid until the encoder is used again. */
  bytes: Uint8Array;
  events: number;
  /** Where the events begin that had no room. */
  next: number;
}

/** Encodes events into a buffer of its own, which grows to the largest batch and is then reused. */
export class ContainerEncoder {
  /** Counts the events of the run from 1, and goes on across files. */
  globalId = 1;
  clock = new EventClock(0, false);
  private words = new Int32Array(0);
  private length = 0;

  constructor(
    readonly format: ContainerFormat,
    private readonly addsCrc: boolean,
  ) {}

  /** Whether the encoding of a ROB fragment is that fragment, so that nothing need be copied. */
  get isIdentity(): boolean {
    return this.format === 'rob' && !this.addsCrc;
  }

  get sizeBytes(): number {
    return this.length * 4;
  }

  /** Encodes as many of the events from `start` to `end` as have room. */
  encode(robs: Int32Array, start: number, end: number, limits: EncoderLimits = {}): Encoded {
    const { roomBytes = Infinity, takesOne = false, endOfEvent = endOfRob, headerOfEvent, numberOfEvent } = limits;
    const { isIdentity } = this;
    let [next, events] = [start, 0];
    for (; next < end; events++) {
      const [eventEnd, lengthBefore] = [endOfEvent(robs, next), this.length];
      if (!isIdentity) this.addEvent(robs, next, eventEnd, headerOfEvent?.(next), numberOfEvent?.(next));
      if (4 * (isIdentity ? eventEnd - start : this.length) > roomBytes && (events > 0 || !takesOne)) {
        this.length = lengthBefore;
        if (!isIdentity) this.globalId--;
        break;
      }
      next = eventEnd;
    }
    const bytes = isIdentity
      ? new Uint8Array(robs.buffer, robs.byteOffset + 4 * start, 4 * (next - start))
      : this.take();
    return { bytes, events, next };
  }

  /** Adds one event, made of the ROB fragments that fill `robs` from `start` to `end`. */
  addEvent(robs: Int32Array, start: number, end: number, header?: Int32Array, globalId = this.globalId): void {
    this.reserve(
      end - start + Math.ceil((end - start) / SMALLEST_ROB_WORDS) + MAX_OVERHEAD_WORDS + (header?.length ?? 0),
    );
    if (this.format === 'eventstorage') this.addFullEvent(robs, start, end, header, globalId);
    else if (this.format === 'rob') this.addRobs(robs, start, end);
    else this.addSlinkFragments(robs, start, end);
    this.globalId++;
  }

  /** Empties the encoder. The bytes are valid until the next event is added. */
  take(): Uint8Array {
    const bytes = new Uint8Array(this.words.buffer, 0, this.sizeBytes);
    this.length = 0;
    return bytes;
  }

  /** Moves the clock to the event's orbit. Only the builder's fragments get here; one without a TTC frame has none. */
  protected advanceClock(robs: Int32Array, start: number): void {
    if (!this.clock.hasOrbits) return;
    const [rod, end] = [start + robs[start + Header.HeaderWords], endOfRob(robs, start)];
    const [orbit, flags] = [
      robs[end + RodTail.Orbit],
      robs[end + RodTail.StatusWords - robs[end + RodTail.StatusWords]],
    ];
    if (orbit !== 0 || robs[rod + RodHeader.TriggerType] !== 0 || !(flags & Flag.Corrupt))
      this.clock.advance(orbit, robs[rod + RodHeader.Bcid]);
  }

  private addFullEvent(
    robs: Int32Array,
    start: number,
    end: number,
    header: Int32Array | undefined,
    globalId: number,
  ): void {
    const { words } = this;
    const separator = this.length;
    const event = separator + RecordWords.Separator;
    const payload = event + (header?.length ?? FullEvent.HeaderWords);
    this.length = payload;
    this.addRobs(robs, start, end);
    this.advanceClock(robs, start);
    const firstRod = payload + robs[start + Header.HeaderWords];
    if (header) copyFullEventHeader(words, event, this.length - payload, header);
    else writeFullEventHeader(words, event, this.length - payload, firstRod, { globalId, time: this.clock });
    writeSeparator(words, separator, this.globalId, this.length - event);
    // Athena refuses a ROB of another version than its event. The header's layout is the same in 4.0 and 5.0.
    for (let rob = payload; rob < this.length; rob = endOfRob(words, rob))
      if ((words[rob + Header.Version] ^ words[event + Header.Version]) >>> 16 !== 0)
        words[rob + Header.Version] = words[event + Header.Version];
  }

  private addRobs(robs: Int32Array, start: number, end: number): void {
    for (let rob = start; rob < end; rob = endOfRob(robs, rob)) {
      const copy = this.length;
      this.append(robs, rob, endOfRob(robs, rob));
      const rod = copy + robs[rob + Header.HeaderWords];
      if (!this.addsCrc || robs[checksumTypeAt(robs, rob)] !== Checksum.None) continue;
      this.words[checksumTypeAt(this.words, copy)] = Checksum.Crc16;
      this.words[copy + Header.TotalWords]++;
      this.words[this.length] = crc16Pair(this.words, rod, this.length);
      this.length++;
    }
  }

  private addSlinkFragments(robs: Int32Array, start: number, end: number): void {
    for (let rob = start; rob < end; rob = endOfRob(robs, rob)) {
      const rod = rob + robs[rob + Header.HeaderWords];
      const checksumWords = robs[checksumTypeAt(robs, rob)] === Checksum.None ? 0 : 1;
      this.words[this.length++] = Slink.BeginWord;
      this.append(robs, rod, endOfRob(robs, rob) - checksumWords);
      this.words[this.length++] = Slink.EndWord;
    }
  }

  private append(source: Int32Array, start: number, end: number): void {
    const { words } = this;
    let to = this.length;
    for (let from = start; from < end; from++) words[to++] = source[from];
    this.length = to;
  }

  private reserve(moreWords: number): void {
    if (this.length + moreWords <= this.words.length) return;
    const larger = new Int32Array(2 * (this.length + moreWords));
    larger.set(this.words.subarray(0, this.length));
    this.words = larger;
  }
}
