import type { FragmentView } from '../../formats/fragment.js';
import { RodHeader } from '../../formats/rod.js';
import { hex, Lhc } from '../../formats/wire.js';
import type { Plot } from '../../plots/plot.js';

/** Larger differences share the outermost columns. */
const REACH = 5;
const COLUMNS = 2 * REACH + 1;
const MOST_SOURCES = 1 << 14;
const MOST_ROWS = 40;

/** Each source's BCID against the one that most of the others have for the same trigger. */
export class SourceTiming {
  private readonly differences = new Map<number, number[]>();
  private readonly bcids = new Map<number, number>();
  private l1id = -1;

  /** Consecutive fragments with the same L1ID count as one trigger, whatever the container. */
  fill(fragment: FragmentView): void {
    const [source, l1id] = [fragment.header(RodHeader.SourceId), fragment.header(RodHeader.ExtendedL1id)];
    if (l1id !== this.l1id || this.bcids.has(source) || this.bcids.size >= MOST_SOURCES) this.endTrigger();
    this.l1id = l1id;
    this.bcids.set(source, fragment.header(RodHeader.Bcid));
  }

  /** No plots unless some trigger had several sources. */
  plots(): Plot[] {
    this.endTrigger();
    if (this.differences.size === 0) return [];
    const offOf = (counts: number[]): number => counts.reduce((sum, count) => sum + count) - counts[REACH];
    const all = [...this.differences].sort(([a, own], [b, other]) => offOf(other) - offOf(own) || a - b);
    const shown = all.slice(0, MOST_ROWS);
    const off = all.filter(([, counts]) => offOf(counts) > 0).length;
    const columns = Array.from(
      { length: COLUMNS },
      (_, column) => `${column === 0 ? '≤' : column === COLUMNS - 1 ? '≥' : ''}${column - REACH}`,
    );
    return [
      {
        kind: 'grid',
        title: "Each source's BCID against the others'",
        note: `${off} of ${all.length} sources differ in some event${all.length > shown.length ? `; ${shown.length} are shown, the worst first` : ''}`,
        xLabel: 'crossings after most others',
        yLabel: '',
        columns,
        rows: shown.map(([source]) => hex(source)),
        namesEveryRow: true,
        counts: shown.flatMap(([, counts]) => counts),
      },
    ];
  }

  private endTrigger(): void {
    if (this.bcids.size > 1) this.compare();
    this.bcids.clear();
  }

  private compare(): void {
    const votes = new Map<number, number>();
    for (const bcid of this.bcids.values()) votes.set(bcid, (votes.get(bcid) ?? 0) + 1);
    const [first, second] = [...votes].sort(([, a], [, b]) => b - a);
    for (const [source, bcid] of this.bcids) {
      // Compare with the other sources' most common BCID, leaving out this source's own vote.
      const theirs = bcid === first[0] && second && second[1] > first[1] - 1 ? second[0] : first[0];
      const orbit = Lhc.CrossingsPerOrbit;
      const difference = ((((bcid - theirs + orbit / 2) % orbit) + orbit) % orbit) - orbit / 2;
      const counts = this.differences.get(source) ?? new Array<number>(COLUMNS).fill(0);
      counts[REACH + Math.max(-REACH, Math.min(REACH, difference))]++;
      if (this.differences.size < MOST_SOURCES) this.differences.set(source, counts);
    }
  }
}
