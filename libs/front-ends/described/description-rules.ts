/** Finds the descriptions that cannot work, though each of their values is in range. */
import type { KeyPath, Problem } from '../../schema/problems.js';
import { type Bits, piecesOf, widthOf } from '../../formats/frames/bit-field.js';
import { type BoardDescription, type FieldSpec, placesOf } from '../../formats/frames/board-description.js';
import { FrameLayout } from '../../formats/frames/described-frame.js';
import { hex } from '../../formats/wire.js';
import { controlsProblems } from '../../sitcp/registers/rules.js';
import type { BoardType } from '../../schema/front-ends/description.js';

const MIN_COUNTER_BITS = 3;
const BCID_BITS = 12;

interface Part<Spec = FieldSpec> {
  path: KeyPath;
  spec: Spec;
}

function headerFieldsOf(description: BoardDescription): Part[] {
  const { size, eventId, frameCount, boardId, tags, header, errors } = description;
  return [
    ...Object.entries({ size, eventId, frameCount, boardId }).flatMap(([key, spec]) =>
      typeof spec === 'object' ? { path: [key], spec } : [],
    ),
    ...Object.entries({ tags, header, errors }).flatMap(([key, group = {}]) =>
      Object.entries(group).map(([name, spec]) => ({ path: [key, name], spec })),
    ),
  ];
}

function* bitsProblems(path: KeyPath, bits: Bits | undefined, bytes = 4): Generator<Problem, void, void> {
  for (const { shift, width } of piecesOf(bits, bytes)) {
    if (width < 1) return yield { path, message: `must have the high bit first: "${shift}:${shift + width - 1}"` };
    if (shift + width > 8 * bytes)
      return yield { path, message: `is ${bits}, but a field of ${8 * bytes} bits has only ${8 * bytes - 1}:0` };
  }
  const places = placesOf({ at: 0, bytes, bits }, true);
  const twice = places.find((place, index) => places.indexOf(place) < index);
  if (twice !== undefined) yield { path, message: `has bit ${twice} in two pieces` };
}

function* valueProblems({ path, spec }: Part<Partial<FieldSpec>>, key: string, value: unknown): Generator<Problem> {
  const width = widthOf(spec);
  if (typeof value === 'number' && width > 0 && value >= 2 ** width)
    yield { path: [...path, key], message: `is ${hex(value, 1)}, which does not fit in ${width} bits` };
}

function* fieldProblems(description: BoardDescription): Generator<Problem> {
  const { headerBytes, marks = [], eventId, frameCount, tags, errors = {} } = description;
  const markParts = marks.map((spec, index) => ({ path: ['marks', index], spec }));
  for (const { path, spec } of [...markParts, ...headerFieldsOf(description)]) {
    const { at, bytes = 4 } = spec;
    const misplaced = (why: string): Problem => ({ path: [...path, 'at'], message: `is ${at}, ${why}` });
    if (at < 0 && path[0] !== 'marks') yield misplaced("but only a mark can count from the frame's end");
    else if (at < 0 && at + bytes > 0) yield misplaced(`so its ${bytes} bytes pass the frame's end`);
    else if (at + bytes > headerBytes) yield misplaced(`so its ${bytes} bytes end outside the header's ${headerBytes}`);
    yield* bitsProblems([...path, 'bits'], spec.bits, bytes);
  }
  for (const part of markParts) yield* valueProblems(part, 'value', part.spec.value);
  for (const [name, spec] of Object.entries(errors))
    yield* valueProblems({ path: ['errors', name], spec }, 'value', spec.value);
  for (const [key, spec] of Object.entries({ eventId, frameCount })) {
    if (!spec) continue;
    yield* valueProblems({ path: [key], spec }, 'first', spec.first);
    const width = widthOf(spec);
    if (spec === (eventId ?? frameCount) && width > 0 && width < MIN_COUNTER_BITS)
      yield { path: [key, 'bits'], message: `must be ${MIN_COUNTER_BITS} to 32 bits wide, but is ${width}` };
  }
  if (tags?.bcid && widthOf(tags.bcid) > BCID_BITS)
    yield { path: ['tags', 'bcid'], message: `has ${widthOf(tags.bcid)} bits, but a BCID has ${BCID_BITS}` };
}

function* contentProblems({ words, samples }: BoardDescription): Generator<Problem> {
  if (words && samples) yield { path: ['samples'], message: 'cannot stand beside words. Give one of the two' };
  if (samples) yield* bitsProblems(['samples', 'bits'], samples.bits, samples.bytes);
  let catchAll: string | undefined;
  for (const [name, { when, fields }] of Object.entries(words ?? {})) {
    const path = ['words', name];
    if (catchAll) yield { path, message: `is never reached: ${catchAll} comes before it and has no \`when\`` };
    if (when) {
      yield* bitsProblems([...path, 'when', 'bits'], when.bits);
      yield* valueProblems({ path: [...path, 'when'], spec: when }, 'value', when.value);
    } else catchAll ??= name;
    for (const [field, spec] of Object.entries(fields))
      yield* bitsProblems([...path, 'fields', field], typeof spec === 'object' ? spec.bits : spec);
  }
}

function* sizeProblems(description: BoardDescription): Generator<Problem> {
  const { minBytes, trailerBytes, size } = new FrameLayout(description);
  const { maxBytes = Infinity } = description;
  const ends = `the header${trailerBytes > 0 ? ' and the marks at the end take' : ' takes'} ${minBytes}`;
  const smallest = size.plus + Math.max(0, Math.ceil((minBytes - size.plus) / (size.times || 1))) * size.times;
  const largest = new FrameLayout({ ...description, maxBytes: undefined }).maxBytes;
  if (largest < Math.max(minBytes, smallest))
    yield { path: ['size'], message: `is at most ${largest} bytes, but ${ends}` };
  else if (maxBytes < smallest)
    yield { path: ['maxBytes'], message: `is ${maxBytes}, but the smallest frame has ${smallest} bytes` };
}

/** Marks and errors must agree where they meet, and a counter cannot count in bits that say something else. */
function* overlapProblems(description: BoardDescription): Generator<Problem> {
  const { byteOrder, marks = [], errors = {}, size, eventId, frameCount } = description;
  const placesIn = (spec: FieldSpec | number | undefined): number[] =>
    typeof spec === 'object' ? placesOf(spec, byteOrder === 'little') : [];
  const owners = new Map<number, { key: string; bit?: number }>();
  const constants = [
    ...marks.map((spec, index) => ({ group: 'marks', key: `marks[${index}]`, spec })),
    ...Object.entries(errors).map(([name, spec]) => ({ group: 'errors', key: `errors.${name}`, spec })),
  ];
  for (const { group, key, spec } of constants) {
    const bits = placesIn(spec).map((place, index) => ({ place, bit: ((spec.value ?? 0) >>> index) & 1 }));
    const rival = bits.map(({ place, bit }) => owners.get(place)?.bit === 1 - bit && owners.get(place)).find(Boolean);
    if (rival) yield { path: [group], message: `cannot all hold: ${key} contradicts ${rival.key}` };
    for (const { place, bit } of bits) owners.set(place, { key, bit });
  }
  for (const place of placesIn(size)) owners.set(place, { key: 'size' });
  for (const [key, spec] of Object.entries({ eventId, frameCount })) {
    const owner = placesIn(spec)
      .map((place) => owners.get(place))
      .find(Boolean);
    if (owner) yield { path: [key], message: `shares bits with ${owner.key}. Give each its own \`bits\`` };
  }
}

export function descriptionProblems(description: BoardType): Problem[] {
  const problems = [...fieldProblems(description), ...contentProblems(description), ...controlsProblems(description)];
  return problems.length > 0 ? problems : [...sizeProblems(description), ...overlapProblems(description)];
}
