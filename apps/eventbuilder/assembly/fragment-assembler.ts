import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { Flag, linkMasks, Rod, writeRodTrailer } from '../../../libs/formats/rod.js';
import type { FragmentWriter, MatchedEvent, WordList } from '../../../libs/front-ends/front-end.js';
import { type Batch, MAX_STATUS_WORDS } from './batch.js';

/** A bounds-checked window on a batch, for a front end to write into. */
class BoundedWords implements WordList {
  length = 0;
  hasOverflowed = false;
  private words: Int32Array = new Int32Array(0);
  private start = 0;

  constructor(private readonly capacity: number) {}

  begin(words: Int32Array, start: number): void {
    this.words = words;
    this.start = start;
    this.length = 0;
    this.hasOverflowed = false;
  }

  push(word: number): void {
    if (this.length < this.capacity) this.words[this.start + this.length++] = word;
    else this.hasOverflowed = true;
  }

  set(index: number, word: number): void {
    if (index >= 0 && index < this.length) this.words[this.start + index] = word;
  }
}

function writeDefaultStatus({ boards, trigger }: MatchedEvent, status: WordList): void {
  let disabled = 0;
  let absent = 0;
  for (const { index, isDisabled, frame } of boards) {
    if (index >= Rod.MaskedBoards) break;
    if (isDisabled) disabled |= 1 << index;
    else if (!frame) absent |= 1 << index;
  }
  status.push(linkMasks(disabled, absent));
  status.push(trigger.orbit);
}

/** Writes the ROB fragment of a matched event. */
export class FragmentAssembler {
  private readonly payload: BoundedWords;
  private readonly status = new BoundedWords(MAX_STATUS_WORDS);

  constructor(
    private readonly source: FragmentSource,
    private readonly writer: FragmentWriter,
    private readonly maxPayloadWords: number,
    roomWords: number,
  ) {
    this.payload = new BoundedWords(roomWords);
  }

  /** Returns the event's flags: those given, those of its boards, and overflow. */
  append(batch: Batch, event: MatchedEvent, flags: number): number {
    const { payload, status, writer } = this;
    const { words, length: start } = batch;
    const payloadStart = start + Rob.PayloadStart;
    payload.begin(words, payloadStart);
    writer.writePayload(event, payload);
    let payloadWords = payload.length;
    if (payload.hasOverflowed || payloadWords > this.maxPayloadWords) {
      const cut = writer.cutPayload?.(words.subarray(payloadStart, payloadStart + payloadWords), this.maxPayloadWords);
      payloadWords = Math.max(0, Math.min(cut ?? Infinity, this.maxPayloadWords));
      flags |= Flag.Overflow;
    }

    status.begin(words, payloadStart + payloadWords);
    status.push(0);
    if (writer.writeStatus) writer.writeStatus(event, status);
    else writeDefaultStatus(event, status);
    for (const board of event.boards) flags |= board.flags;
    status.set(0, flags);

    const end = payloadStart + payloadWords + status.length + Rod.TrailerWords;
    const { extendedL1id, bcid, triggerType } = event.trigger;
    writeRobHeader(words, start, end - start, this.source.sourceId);
    writeRodHeader(words, start + Rob.HeaderWords, this.source, extendedL1id, bcid, triggerType);
    writeRodTrailer(words, end, status.length, payloadWords);
    batch.length = end;
    batch.events++;
    if (flags !== 0) batch.flaggedEvents++;
    return flags;
  }
}
