/** The memory that the container kernel shares with its caller. All positions are byte offsets. */

export const enum Packing {
  /** In and out: the next ROB fragment, and where its event goes. No event goes past `OutEnd`. */
  In = 0,
  InEnd = 4,
  Out = 8,
  OutEnd = 12,
  /** Its `Container`. */
  Container = 16,
  AddsCrc = 20,
  /** In and out, 64 bits. */
  GlobalId = 24,
  /** A separator and a full event's header, with all that is the same in every event filled in. */
  Headers = 32,
  /** Scratch: 16 words. */
  CrcRemainder = 256,
  /** For each of the eight bytes of four 16-bit halves, first byte first: what its 256 values add to a CRC. */
  CrcTables = 320,
  CrcTableBytes = 512,
  Bytes = CrcTables + 8 * CrcTableBytes,
}

export const enum Container {
  Rob,
  Slink,
  EventStorage,
}
