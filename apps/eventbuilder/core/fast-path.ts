/**
 * Builds Sector Logic events in which all is well, and allocates nothing. At anything else it stops, having consumed
 * nothing of that event, and the slow path takes over.
 */
import { cellRowOf, decodeCells, isKnownCell } from '../../../libs/formats/cell-decoder.js';
import { type FragmentSource, Rob, writeRobHeader, writeRodHeader } from '../../../libs/formats/rob.js';
import { linkMasks, Rod, RodTail, writeRodTrailer } from '../../../libs/formats/rod.js';
import { footerWord, headerWord, idWord, isDataWord, SectorLogic } from '../../../libs/formats/sector-logic-frame.js';
import { blankTrigger, nextL1id } from '../../../libs/formats/trigger.js';
import { readWireWord, Wire } from '../../../libs/formats/wire.js';
import type { BoardDecoding } from '../../../libs/front-ends/sector-logic/writer.js';
import type { Batch } from './batch.js';
import type { BoardLink } from './board-link.js';
import type { TriggerQueue } from './trigger-queue.js';

const FAILED = -1;

export interface FastLink {
  link: BoardLink;
  decoding: BoardDecoding | undefined;
}

export class FastPath {
  private links: FastLink[] = [];
  private linkMasks = 0;
  private readonly trigger = blankTrigger();
  private readonly cells = new Int32Array(SectorLogic.MaxFrameWords);
  private readonly slids = new Int32Array(SectorLogic.MaxLinks);
  /** For each link, as offsets into the arena: its next frame, the frame after that, and the end of its bytes. */
  private offsets = new Int32Array(SectorLogic.MaxLinks);
  private nextOffsets = new Int32Array(SectorLogic.MaxLinks);
  private readonly ends = new Int32Array(SectorLogic.MaxLinks);

  constructor(
    private readonly triggers: TriggerQueue,
    private readonly source: FragmentSource,
    private readonly maxPayloadWords: number,
  ) {}

  useLinks(links: FastLink[], disabledMask: number): void {
    this.links = links;
    this.linkMasks = linkMasks(disabledMask, 0);
    this.slids.set(links.map(({ link }) => link.config.slid ?? 0));
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { links, triggers } = this;
    for (let index = 0; index < links.length; index++) {
      const { link } = links[index];
      if (!link.isInGoodStanding) return 0;
      this.offsets[index] = link.ring.offsetOf(link.position);
      this.ends[index] = this.offsets[index] + link.ring.contiguousBytesFrom(link.position);
    }
    let built = 0;
    while (built < mostEvents && triggers.length > 0 && batch.hasRoom && this.buildEvent(batch)) built++;
    for (let index = 0; index < links.length; index++) {
      const { link } = links[index];
      link.position = (link.position + this.offsets[index] - link.ring.offsetOf(link.position)) | 0;
    }
    return built;
  }

  private buildEvent(batch: Batch): boolean {
    const { triggers, trigger, source } = this;
    triggers.readNext(trigger);
    if (trigger.extendedL1id !== nextL1id(triggers.previousL1id)) return false;
    const { words, length: start } = batch;
    const payloadStart = start + Rob.PayloadStart;
    const payloadEnd = this.writePayload(words, payloadStart);
    if (payloadEnd === FAILED || payloadEnd - payloadStart > this.maxPayloadWords) return false;

    const end = payloadEnd + Rob.TailWords;
    writeRobHeader(words, start, end - start, source.sourceId);
    writeRodHeader(words, start + Rob.HeaderWords, source, trigger.extendedL1id, trigger.bcid, trigger.triggerType);
    words[end + RodTail.Flags] = 0;
    words[end + RodTail.LinkMasks] = this.linkMasks;
    words[end + RodTail.Orbit] = trigger.orbit;
    writeRodTrailer(words, end, Rod.StatusWords, payloadEnd - payloadStart);
    batch.length = end;
    batch.events++;

    const { offsets } = this;
    this.offsets = this.nextOffsets;
    this.nextOffsets = offsets;
    triggers.markBuilt();
    return true;
  }

  private writePayload(words: Int32Array, out: number): number {
    const { links, offsets, nextOffsets, ends, slids, cells } = this;
    const { view } = this.triggers;
    const { bcid, extendedL1id } = this.trigger;
    const header = headerWord(extendedL1id);
    for (let index = 0; index < links.length; index++) {
      let start = offsets[index];
      while (start + 4 <= ends[index] && readWireWord(view, start) === Wire.PadWord) start += 4;
      const lastWord = Math.min(ends[index], start + SectorLogic.MaxFrameBytes) - 4;
      let at = start + SectorLogic.HeaderBytes;
      if (at > lastWord || readWireWord(view, start) !== header) return FAILED;
      if (readWireWord(view, start + 4) !== idWord(bcid, slids[index])) return FAILED;

      let word = readWireWord(view, at);
      const { decoding } = links[index];
      if (decoding === undefined) {
        words[out++] = slids[index];
        for (; isDataWord(word) && at < lastWord; word = readWireWord(view, (at += 4))) words[out++] = word;
      } else {
        let count = 0;
        for (let row = -1; isKnownCell(decoding.table, word) && cellRowOf(word) > row && at < lastWord;) {
          row = cellRowOf(word);
          cells[count++] = word;
          word = readWireWord(view, (at += 4));
        }
        out = decodeCells(cells, count, decoding.table, decoding.bits, bcid, words, out);
      }
      at += SectorLogic.FooterBytes;
      if (word !== footerWord((at - start) >> 2) && word !== footerWord(0)) return FAILED;
      nextOffsets[index] = at;
    }
    return out;
  }
}
