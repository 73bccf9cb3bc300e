/** The memory that the container kernel shares with its caller. All positions are byte offsets. */

export const enum Packing {
  /** In and out: the next ROB fragment, and where its event goes. No event goes past `OutEnd`. */
  In = 0,
  InEnd = 4,
  Out = 8,
  OutEnd = 12,
  /** The output format, as a `Container`. */
  Container = 16,
  AddsCrc = 20,
  /** In and out: the next event's global id, of 64 bits. */
  GlobalId = 24,
  /** 45 words: templates of the separator and the full-event header, and scratch room for making them. */
  Headers = 32,
  /** In and out: the `EventClock`'s state. The fields from `Orbits` on are 64-bit floats. */
  HasOrbits = 216,
  Orbit = 220,
  StartSeconds = 224,
  StartNs = 228,
  Orbits = 232,
  AnchorNs = 240,
  EventNs = 248,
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
