/** The frames of the other front ends, straight from their description and with none of the product's code. */
export const STAR_SWITCH = { frontEnd: 'star-switch', sourceId: 0x00670001 };
export const MDT = { frontEnd: 'mdt', sourceId: 0x00610001 };

export const halvesToWire = (halves) => Buffer.from(Uint16Array.from(halves).buffer);

/** Adds the markers and the checksum to the halves from the event header to the first of the event trailer. */
export const sealed = (halves) => [0x0b0f, ...halves, halves.reduce((sum, half) => sum ^ half), 0x0e0f];

/** `tdcs` has each TDC's words. */
export function mdtWords({ l1id, bcid }, tdcs) {
  const framing = (top, low) => top * 0x1000000 + (l1id & 0xfff) * 0x1000 + low;
  const body = tdcs.flatMap((words, tdc) => [
    framing(0xb0 + tdc, bcid),
    ...words,
    framing(0xc0 + tdc, words.length + 2),
  ]);
  return [framing(0xa0, bcid), ...body, framing(0xd0, body.length + 2)];
}
