/** Plausible data for what follows a described header. */
import type { Random } from '../../../base/random.js';
import { BitField } from '../../../formats/frames/bit-field.js';
import { type BoardDescription, Field, type WordType } from '../../../formats/frames/board-description.js';
import { BodyLayout } from '../../../formats/frames/body-layout.js';

/** The smallest body at a non-zero occupancy, so that there is always something to look at. */
const LEAST = { samples: 64, bytes: 16 };
const PULSE_CHANCE = 0.25;
const BACKGROUND_SHARE = 0.2;

/** Roughly normal, with a standard deviation of 1. */
function bell(random: Random): number {
  return 2 * (random.fraction() + random.fraction() + random.fraction() - 1.5);
}

/** Channels are hit evenly. Any other field has a peak on a flat background, at 0 if it is signed. */
function drawWord({ when, fields }: WordType, random: Random): number {
  let word = 0;
  for (const [name, spec] of Object.entries(fields)) {
    const { bits, signed = false } = typeof spec === 'object' ? spec : { bits: spec };
    const isFlat = name === 'channel' || random.chance(BACKGROUND_SHARE);
    const share = isFlat ? random.fraction() : (signed ? 0 : 0.4) + 0.05 * bell(random);
    const field = new BitField(bits);
    word = field.within(word, Math.floor(share * 2 ** field.width));
  }
  return when ? new BitField(when.bits).within(word, when.value) : word;
}

/** The types that a frame has many words of. */
export function repeatedTypesOf(words: Record<string, WordType>): WordType[] {
  return Object.values(words).filter(({ when, fields }) => !when || 'channel' in fields);
}

/** A board is a scaler if its only repeated words have a `count`, and no channel but their place. */
export function scalerTypeOf({ words = {} }: BoardDescription): WordType | undefined {
  const [type, ...others] = repeatedTypesOf(words);
  return type && others.length === 0 && 'count' in type.fields && !('channel' in type.fields) ? type : undefined;
}

/** Fills a body with words: first one of each type that is not a hit, as frame information, and then random hits. */
function fillWords(body: DataView, words: Record<string, WordType>, isLittleEndian: boolean, random: Random): void {
  const hits = repeatedTypesOf(words);
  const once = Object.values(words).filter((type) => !hits.includes(type));
  const repeated = hits.length > 0 ? hits : once;
  for (let index = 0; 4 * index + 4 <= body.byteLength; index++) {
    const type = once[index] ?? repeated[random.below(repeated.length)];
    body.setInt32(4 * index, drawWord(type, random), isLittleEndian);
  }
}

/** Each channel has a pedestal of its own with some noise, and now and then a pulse that rises fast and decays. */
function fillSamples(body: DataView, layout: BodyLayout, sample: Field, random: Random): void {
  const count = layout.entriesIn(body.byteLength);
  const range = 2 ** (sample.width - Number(sample.isSigned));
  for (let channel = 0; channel < layout.channels; channel++) {
    const pedestal = range * ((sample.isSigned ? -0.125 : 0.125) + 0.002 * (channel % 8));
    const height = random.chance(PULSE_CHANCE) ? range * (0.1 + 0.6 * random.fraction()) : 0;
    const onset = count * (0.25 + 0.01 * bell(random));
    for (let time = 0; time < count; time++) {
      const at = layout.offsetOf(body.byteLength, time, channel);
      const age = Math.max(0, time - onset) / (0.06 * count);
      const pulse = height && height * age * Math.exp(1 - age);
      sample.write(body, at, Math.round(pedestal + pulse + 0.001 * range * bell(random)));
    }
  }
}

export function fillBody(body: DataView, { byteOrder, words = {}, samples }: BoardDescription, random: Random): void {
  const isLittleEndian = byteOrder === 'little';
  if (samples) fillSamples(body, new BodyLayout({ samples }), new Field({ ...samples, at: 0 }, isLittleEndian), random);
  else if (Object.keys(words).length > 0) fillWords(body, words, isLittleEndian, random);
  else for (let at = 0; at < body.byteLength; at++) body.setUint8(at, random.bits());
}

/**
 * The occupancy is the share of `roomBytes` that is filled on average. `chance` is from 0 to 1, and makes the sizes vary,
 * except those of waveforms and scalers.
 */
export function bodyBytesOf(type: BoardDescription, roomBytes: number, occupancy: number, chance = 0.5): number {
  const { words, samples } = type;
  const { entryBytes, framingBytes } = new BodyLayout(type);
  const unitBytes = (samples ?? words) ? entryBytes : 1;
  const leastBytes = occupancy === 0 ? 0 : samples ? framingBytes + LEAST.samples * unitBytes : LEAST.bytes;
  const meanBytes = Math.min(roomBytes, Math.max(leastBytes, occupancy * roomBytes));
  const spreadBytes = samples || scalerTypeOf(type) ? 0 : Math.min(meanBytes, roomBytes - meanBytes);
  const units = Math.floor((meanBytes + (chance - 0.5) * spreadBytes - framingBytes) / unitBytes);
  return units < 0 ? 0 : framingBytes + units * unitBytes;
}
