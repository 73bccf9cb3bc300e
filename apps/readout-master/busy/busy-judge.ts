import type { StallCause, RingLevel } from '../../../libs/processes/app/protocol.js';

/** Reasons to hold busy, whatever the rings' levels. */
export type BusyHold = 'notRunning' | 'forced' | 'restart' | 'setUp' | 'otherSegments' | 'ttcClosed';

/** Decides whether busy is on, and why. The collectors report the levels, so a blocked builder cannot delay it. */
export class BusyJudge {
  private readonly holds = new Set<BusyHold>(['notRunning']);
  private readonly levels = new Map<string, RingLevel>();
  /** The rings that have reached `assertAt` since all were last at `releaseAt` or less. */
  private readonly fullRings = new Set<string>();
  private stallCauses: readonly StallCause[] = [];

  constructor(private readonly onChange: (causes: string[]) => void) {}

  /** Why busy is on. Empty while it is off. */
  get causes(): string[] {
    const isXoff = this.stallCauses.includes('xoff');
    const rings = [...this.fullRings].map((name) => (isXoff ? 'xoff' : `ring:${name}`));
    return [...new Set([...this.holds, ...this.stallCauses.filter((cause) => cause !== 'xoff'), ...rings])];
  }

  hold(hold: BusyHold, isHeld: boolean): void {
    if (isHeld) this.holds.add(hold);
    else this.holds.delete(hold);
    this.onChange(this.causes);
  }

  setLevel(ring: string, level: RingLevel): void {
    this.levels.set(ring, level);
    if (level === 'high') this.fullRings.add(ring);
    else if ([...this.levels.values()].every((other) => other === 'low')) this.fullRings.clear();
    this.onChange(this.causes);
  }

  hasStallCause(stallCause: StallCause): boolean {
    return this.stallCauses.includes(stallCause);
  }

  setStallCauses(stallCauses: readonly StallCause[]): void {
    this.stallCauses = stallCauses;
    this.onChange(this.causes);
  }
}
