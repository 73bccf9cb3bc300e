import { type Sample, SampleRecord } from '../../libs/analysis/live/sample-ring.js';
import { endOfRob } from '../../libs/formats/files/containers.js';
import type { FragmentView } from '../../libs/formats/fragment.js';

/** With this much waiting, the plots are behind for good. */
const MOST_WAITING_BYTES = 1 << 26;
const SMALL_BACKLOG_BYTES = 1 << 20;

/** The events that wait to go into the plots. */
export class SampleQueue {
  missed = 0;
  private waiting: Sample[] = [];
  private waitingBytes = 0;
  /** The next event of the first sample: how many words and events are before it. */
  private at = { words: 0, events: 0 };
  private lastEvent = 0;

  add(sample: Sample): void {
    const { header, robs } = sample;
    this.missed += header[SampleRecord.Missed];
    // Once not all can be seen, a backlog would only cost time, and weigh one moment of the run too much.
    if (this.waitingBytes > (header[SampleRecord.Missed] > 0 ? SMALL_BACKLOG_BYTES : MOST_WAITING_BYTES))
      this.dropWaiting();
    if (robs.length === 0) return;
    this.waiting.push(sample);
    this.waitingBytes += robs.byteLength;
  }

  /** Points the view at the next event, and returns its number. A builder that takes over builds some events again. */
  next(view: FragmentView): number | undefined {
    while (this.waiting.length > 0) {
      const [{ header, robs }] = this.waiting;
      const event = header[SampleRecord.FirstEvent] + this.at.events++;
      view.read(robs, this.at.words, robs.length);
      this.at.words = view.end;
      if (view.end >= robs.length) {
        this.waiting.shift();
        this.waitingBytes -= robs.byteLength;
        this.at = { words: 0, events: 0 };
      }
      if (event > this.lastEvent) return (this.lastEvent = event);
    }
    return undefined;
  }

  clear(): void {
    this.dropWaiting();
    this.missed = 0;
  }

  beginRun(): void {
    this.clear();
    this.lastEvent = 0;
  }

  private dropWaiting(): void {
    for (const { robs } of this.waiting) for (let at = 0; at < robs.length; at = endOfRob(robs, at)) this.missed++;
    this.missed -= this.at.events;
    [this.waiting, this.waitingBytes, this.at] = [[], 0, { words: 0, events: 0 }];
  }
}
