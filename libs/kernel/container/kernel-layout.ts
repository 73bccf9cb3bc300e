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
  /** 45 words: a separator, a full event's header with all that is the same in every event, and room to make that. */
  Headers = 32,
  /** Of the `EventClock`, with 64-bit floats from `Orbits` on. Its state is in and out. */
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
