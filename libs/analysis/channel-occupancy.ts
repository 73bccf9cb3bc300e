import type { FragmentView } from '../formats/fragment.js';
import type { Kind } from '../front-ends/kind.js';
import type { HistogramFiller, SlicedWork } from '../front-ends/analysis-support.js';
import { withOddCells } from '../plots/odd-cells.js';
import type { GridPlot, Plot } from '../plots/plot.js';

const MAX_LINKS = 32;
const MAX_CHANNELS = 256;

/** For any front end whose words are described with the fields `link` and `channel`. */
export class ChannelOccupancy implements HistogramFiller {
  private readonly counts = new Float64Array(MAX_LINKS * MAX_CHANNELS);
  private readonly links = new Set<number>();
  private channelCount = 1;

  constructor(private readonly frontEnds: readonly Kind[]) {}

  fill(view: FragmentView): SlicedWork | undefined {
    const fragment = view.toFragment();
    const words = this.frontEnds.map((frontEnd) => frontEnd.describePayload(fragment)).find(Boolean);
    for (const { link, channel } of words ?? []) {
      if (
        typeof link !== 'number' ||
        typeof channel !== 'number' ||
        link >>> 0 >= MAX_LINKS ||
        channel >>> 0 >= MAX_CHANNELS
      )
        continue;
      this.counts[link * MAX_CHANNELS + channel]++;
      this.links.add(link);
      this.channelCount = Math.max(this.channelCount, channel + 1);
    }
    return words && [];
  }

  plots(): Plot[] {
    if (this.links.size === 0) return [];
    const links = [...this.links].sort((first, second) => first - second);
    const columns = Array.from({ length: this.channelCount }, (_, channel) => String(channel));
    const counts = links.flatMap((link) => [
      ...this.counts.subarray(link * MAX_CHANNELS, link * MAX_CHANNELS + this.channelCount),
    ]);
    const labels = { title: 'Channel occupancy', xLabel: 'channel', yLabel: 'link' };
    const map: GridPlot = { kind: 'grid', ...labels, columns, rows: links.map(String), counts };
    return [withOddCells(map, (row, channel) => `link ${links[row]} channel ${channel}`)];
  }
}
