/** A board's cable and its collector: bytes wait in a queue, and reach the ring late and in pieces of any size. */
export class SimulatedLink {
  /** Each is some bytes, or the opening or closing of the connection. */
  pieces = [];
  /** What is sent from now on is not delivered before this time. */
  stalledUntilMs = 0;
  isOpen = true;
  writtenBytes = 0;

  constructor(writer, random) {
    this.writer = writer;
    this.random = random;
    this.mostDelayMs = random.pick([0, 2, 20]);
  }

  send(bytes, nowMs, isInOnePiece = false) {
    const dueMs = Math.max(this.stalledUntilMs, nowMs + this.random.below(this.mostDelayMs + 1));
    if (bytes.length > 0) this.pieces.push({ bytes, dueMs, isInOnePiece });
  }

  reconnect(nowMs, reopenMs) {
    this.pieces.push({ isOpen: false, dueMs: nowMs }, { isOpen: true, dueMs: reopenMs });
  }

  deliver(nowMs) {
    const { pieces, random, writer } = this;
    let done = 0;
    for (; pieces[done]?.dueMs <= nowMs; done++) {
      const { bytes, isOpen, isInOnePiece } = pieces[done];
      if (!bytes) {
        writer.setLinkOpen((this.isOpen = isOpen));
        continue;
      }
      writer.refresh();
      if (isInOnePiece && writer.freeBytes < bytes.length) break;
      const isSplit = !isInOnePiece && random.chance(0.02);
      const taken = writer.write(isSplit ? bytes.subarray(0, 1 + random.below(bytes.length)) : bytes);
      this.writtenBytes += taken;
      if (writer.usedBytes < 0 || writer.usedBytes > writer.capacityBytes) throw new Error('a ring has overflowed');
      if (taken === bytes.length) continue;
      pieces[done].bytes = bytes.subarray(taken);
      break;
    }
    pieces.splice(0, done);
  }

  get level() {
    this.writer.refresh();
    const fill = this.writer.usedBytes / this.writer.capacityBytes;
    return fill >= 0.5 ? 'high' : fill > 0.25 ? 'between' : 'low';
  }
}
