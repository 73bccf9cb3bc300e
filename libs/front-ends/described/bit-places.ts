import type { Field } from '../../formats/frames/board-description.js';

/** Where each of a field's bits lies in the frame, lowest first: 8 times its byte's offset, plus its bit in that byte. */
export function placesOf({ at, bytes, shift, width, isLittleEndian }: Field): number[] {
  return Array.from({ length: width }, (_, index) => {
    const [byte, bit] = [(shift + index) >> 3, (shift + index) & 7];
    return 8 * (at + (isLittleEndian ? byte : bytes - 1 - byte)) + bit;
  });
}
