import type { LinkConfig } from '../../schema/config.js';
import type { Field } from '../../formats/frames/board-description.js';
import type { FrameMark } from '../../formats/frames/described-frame.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import type { DescribedFormat } from './format.js';
import { BlockJob, BlockLink, KernelType, KernelMark, KernelTag, BlockLimit } from './kernel-layout.js';
import type { Tag } from './tags.js';

const MARKED_BYTES = KernelMark.Value - KernelMark.Mask;

/** How far the field's bytes lie above bit 0 of the 32-bit word that begins at its first byte. */
const paddingOf = ({ isLittleEndian, bytes }: Field): number => (isLittleEndian ? 0 : 8 * (4 - bytes));
const shiftOf = (field: Field | undefined): number => (field ? field.shift + paddingOf(field) : 0);

function writePieces(field: Field, workspace: Workspace): number {
  const pieces = workspace.words(2 * (field.pieces.length + 1));
  pieces.set(field.pieces.flatMap(({ shift, width }) => [shift + paddingOf(field), width]));
  return pieces.byteOffset;
}

/** A `KernelField`. */
function fieldWords(field: Field | undefined, workspace: Workspace, mask = field?.mask ?? 0, tag = 0): number[] {
  return [field?.at ?? 0, shiftOf(field), mask, tag, field?.isInPieces ? writePieces(field, workspace) : 0];
}

/** A `KernelType` up to its `IsBigEndian`. */
function idAndSizeWords(
  { layout, id, idMask, count }: DescribedFormat,
  hasPieces: boolean,
  workspace: Workspace,
): number[] {
  const lanes = [id, count, layout.boardId, undefined];
  const shifts = lanes.map((field) => (hasPieces ? 0 : shiftOf(field)));
  const order = Uint8Array.from({ length: 16 }, (_, byte) =>
    layout.description.byteOrder === 'big' ? byte ^ 3 : byte,
  );
  return [
    ...lanes.map((field) => field?.at ?? 0),
    ...lanes.map((field, lane) => (lane === 0 ? idMask : (field?.mask ?? 0)) << shifts[lane]),
    ...shifts.map((shift) => 1 << shift),
    ...new Int32Array(order.buffer),
    ...[layout.size.field, ...lanes.slice(0, 3)].flatMap((field) => fieldWords(field, workspace)),
  ];
}

interface MarkGroup {
  at: number;
  bytes: Uint8Array;
}

/** Marks that lie close together are checked as one. */
function markWords(marks: readonly FrameMark[], firstAt?: number): number[] {
  const groupAt = (at: number): MarkGroup => ({ at, bytes: new Uint8Array(KernelMark.At) });
  const groups = firstAt === undefined ? [] : [groupAt(firstAt)];
  for (const { field, value } of marks.toSorted((a, b) => a.field.at - b.field.at)) {
    let group = groups.at(-1);
    if (!group || field.at + field.bytes > group.at + MARKED_BYTES) groups.push((group = groupAt(field.at)));
    for (let byte = 0; byte < field.bytes; byte++) {
      const shift = 8 * (field.isLittleEndian ? byte : field.bytes - 1 - byte);
      group.bytes[KernelMark.Mask + field.at - group.at + byte] |= field.placed(-1) >>> shift;
      group.bytes[KernelMark.Value + field.at - group.at + byte] |= field.placed(value) >>> shift;
    }
  }
  return groups.flatMap(({ at, bytes }) => [...new Int32Array(bytes.buffer), at]);
}

/** Writes a board's description in the form that the kernel reads, and returns its address. */
function writeType(format: DescribedFormat, tags: number[], hasPieces: boolean, workspace: Workspace): number {
  const { layout } = format;
  const isBigEndian = layout.description.byteOrder === 'big';
  // The kernel stops at an error as at a wrong mark, and so leaves it to the three stages.
  const lists = [markWords([...layout.headerMarks, ...layout.errors], 0), markWords(layout.endMarks), tags];
  const type = workspace.words(KernelType.Marks / 4 + lists.flat().length);
  const { field, times, plus } = layout.size;
  const least = field ? Math.max(0, Math.ceil((layout.minBytes - plus) / times)) : 0;
  const most = field ? Math.floor((layout.maxBytes - plus) / times) : 0;
  type.set(idAndSizeWords(format, hasPieces, workspace));
  type.set([Number(isBigEndian), times, plus, least, most - least, layout.headerBytes], KernelType.IsBigEndian / 4);
  type.set(lists.flat(), KernelType.Marks / 4);
  let listEnd = type.byteOffset + KernelType.Marks;
  for (const [index, list] of lists.entries()) type[KernelType.EndMarks / 4 + index] = listEnd += 4 * list.length;
  return type.byteOffset;
}

export class DescribedKernel extends Kernel {
  /** By board: the address of its `KernelType`. */
  private readonly types: number[];

  constructor(
    private readonly boards: readonly LinkConfig[],
    private readonly formats: readonly DescribedFormat[],
    tags: readonly Tag[],
    hasTtc: boolean,
    workspace: Workspace,
  ) {
    super(new URL('./assembly/build.wasm', import.meta.url), boards.length, workspace);
    this.job[BlockJob.Starts / 4] = workspace.words((BlockLimit.StartsBytes / 4) * boards.length).byteOffset;
    const hasPieces = formats.some(({ id, count, layout: { boardId, size, tags } }) =>
      [id, count, boardId, size.field, ...tags.values()].some((field) => field?.isInPieces),
    );
    this.job[BlockJob.HasPieces / 4] = Number(hasPieces);
    const places = tags.map(({ name }) => {
      const place = workspace.words(KernelTag.Bytes / 4);
      place[KernelTag.IsBcid / 4] = Number(hasTtc && name === 'bcid');
      return place.byteOffset;
    });
    const written = new Map<string, number>();
    this.types = boards.map(({ kind }, board) => {
      const tagWords = (): number[] =>
        tags.flatMap(({ name, fields: { [board]: field }, mask }, tag) => {
          // A whole BCID is one of the frame's ids, even if other boards have fewer of its bits.
          const isId = name === 'bcid' && formats[board].hasBcid;
          return field ? fieldWords(field, workspace, isId ? field.mask : mask, places[tag]) : [];
        });
      if (!written.has(kind)) written.set(kind, writeType(formats[board], tagWords(), hasPieces, workspace));
      return written.get(kind) as number;
    });
  }

  protected describeOwn(place: number, { index, origin, l1idOffset, otherId, flags }: KernelBoard): void {
    const row = this.rows[place];
    const { first } = this.formats[index];
    row[BlockLink.Type / 4] = this.types[index];
    row[BlockLink.BlockHeader / 4] = (index << 16) | flags;
    row[BlockLink.Origin / 4] = first + origin + l1idOffset;
    const boardId = otherId ?? this.boards[index].id;
    row[BlockLink.BoardId / 4] = boardId ?? 0;
    row[BlockLink.BoardIdMask / 4] = boardId === undefined ? 0 : ~0;
  }
}
