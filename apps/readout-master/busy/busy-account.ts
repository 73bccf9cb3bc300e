/** Adds up the time with busy on during a run: in all, and for each cause. */
export class BusyAccount {
  private readonly msByCause = new Map<string, number>();
  private totalMs = 0;
  private causes: readonly string[] = [];
  private sinceMs = 0;

  /** Charges the time so far to the previous causes, and switches to these. */
  record(causes: readonly string[], nowMs: number): void {
    const elapsedMs = nowMs - this.sinceMs;
    if (this.causes.length > 0) this.totalMs += elapsedMs;
    for (const cause of this.causes) this.msByCause.set(cause, (this.msByCause.get(cause) ?? 0) + elapsedMs);
    this.causes = causes;
    this.sinceMs = nowMs;
  }

  totals(nowMs: number): { busySeconds: number; busySecondsByCause: Record<string, number> } {
    this.record(this.causes, nowMs);
    const seconds = (ms: number): number => Math.round(ms) / 1000;
    const byCause = [...this.msByCause].map(([cause, ms]) => [cause, seconds(ms)] as const);
    return { busySeconds: seconds(this.totalMs), busySecondsByCause: Object.fromEntries(byCause) };
  }
}
