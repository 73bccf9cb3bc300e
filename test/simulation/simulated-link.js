/** A board, its cable and its collector: bytes wait in a queue, and reach the ring late and in pieces of any size. */
export class SimulatedLink {
  pieces = [];
  /** What is sent from now on is not delivered before this time. */
  stalledUntilMs = 0;
  /** Frames are lost before this time. */
  deadUntilMs = 0;
  /** Before this time, the builder may still be doing without the link. */
  uncertainUntilMs = 0;
  /** Frames are lost before this event. */
  gapEndEvent = 0;
  outSinceMs = undefined;
  isClosed = false;
  heldBack = undefined;
  lastFaultEvent = -Infinity;
  offset = undefined;

  constructor(writer, random) {
    this.writer = writer;
    this.random = random;
    this.mostDelayMs = random.pick([0, 2, 20]);
  }

  send(bytes, nowMs) {
    const dueMs = Math.max(this.stalledUntilMs, nowMs + this.random.below(this.mostDelayMs + 1));
    if (bytes.length > 0) this.pieces.push({ bytes, dueMs });
  }

  deliver(nowMs) {
    const { pieces, random, writer } = this;
    while (pieces[0]?.dueMs <= nowMs) {
      const { bytes } = pieces[0];
      const taken = writer.write(random.chance(0.02) ? bytes.subarray(0, 1 + random.below(bytes.length)) : bytes);
      if (writer.usedBytes < 0 || writer.usedBytes > writer.capacityBytes) throw new Error('a ring has overflowed');
      if (taken < bytes.length) return void (pieces[0].bytes = bytes.subarray(taken));
      pieces.shift();
    }
    if (this.isClosed && pieces.length === 0) writer.setLinkOpen(false);
    if (this.isClosed && nowMs >= this.deadUntilMs) writer.setLinkOpen(!(this.isClosed = false));
  }

  get level() {
    this.writer.refresh();
    const fill = this.writer.usedBytes / this.writer.capacityBytes;
    return fill >= 0.5 ? 'high' : fill > 0.25 ? 'between' : 'low';
  }
}
