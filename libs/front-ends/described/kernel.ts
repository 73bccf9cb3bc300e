import type { LinkConfig } from '../../config/schema.js';
import type { Field } from '../../formats/board-description.js';
import type { Mark } from '../../formats/described-frame.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import type { DescribedFormat } from './format.js';
import { BlockJob, BlockLink, BoardType, KernelMark, KernelTag, Round } from './kernel-layout.js';
import type { Tag } from './tags.js';

const NO_ID = -1;

function fieldWords(field: Field | undefined, mask = field?.mask ?? 0, tag = 0): number[] {
  const bytesAfter = !field || field.isLittleEndian ? 0 : 4 - field.bytes;
  const shift = (field?.shift ?? 0) + 8 * bytesAfter;
  return [field?.at ?? 0, shift, mask, 1 << shift, tag];
}

/** Marks that lie close together are checked as one. */
function markWords(marks: readonly Mark[]): number[] {
  const groups: { at: number; bytes: Uint8Array }[] = [];
  for (const { field, value } of marks.toSorted((a, b) => a.field.at - b.field.at)) {
    let group = groups.at(-1);
    if (!group || field.at + field.bytes > group.at + 8)
      groups.push((group = { at: field.at, bytes: new Uint8Array(16) }));
    for (let byte = 0; byte < field.bytes; byte++) {
      const shift = 8 * (field.isLittleEndian ? byte : field.bytes - 1 - byte);
      group.bytes[KernelMark.Mask + field.at - group.at + byte] |= (field.mask << field.shift) >>> shift;
      group.bytes[KernelMark.Value + field.at - group.at + byte] |= (value << field.shift) >>> shift;
    }
  }
  return groups.flatMap(({ at, bytes }) => [...new Int32Array(bytes.buffer), at, 0]);
}

/** Puts a board's description into the form that the kernel reads, and returns where it lies. */
function writeType({ layout, id, idMask, count }: DescribedFormat, tags: number[], workspace: Workspace): number {
  const lists = [markWords(layout.headerMarks), markWords(layout.endMarks), tags];
  const type = workspace.words(BoardType.Bytes / 4 + lists.flat().length);
  const { field, times, plus } = layout.size;
  const least = field ? Math.max(0, Math.ceil((layout.minBytes - plus) / times)) : 0;
  const most = field ? Math.floor((layout.maxBytes - plus) / times) : 0;
  type.set([fieldWords(field), fieldWords(id, idMask), fieldWords(count), fieldWords(layout.boardId)].flat());
  type.set(
    [Number(layout.description.byteOrder === 'big'), times, plus, least, most - least],
    BoardType.IsBigEndian / 4,
  );
  type[BoardType.HeaderBytes / 4] = layout.headerBytes;
  type.set(lists.flat(), BoardType.Bytes / 4);
  let listAt = type.byteOffset + BoardType.Bytes;
  for (const [index, list] of [...lists, []].entries()) {
    type[BoardType.HeaderMarks / 4 + index] = listAt;
    listAt += 4 * list.length;
  }
  return type.byteOffset;
}

export class DescribedKernel extends Kernel {
  /** By board. */
  private readonly types: number[];

  constructor(
    private readonly boards: readonly LinkConfig[],
    private readonly formats: readonly DescribedFormat[],
    tags: readonly Tag[],
    hasTtc: boolean,
    workspace: Workspace,
  ) {
    super(new URL('./assembly/build.wasm', import.meta.url), boards.length, workspace);
    this.job[BlockJob.Sizes / 4] = workspace.words(Round.MostEvents * boards.length).byteOffset;
    this.job[BlockJob.HasTags / 4] = Number(tags.length > 0);
    const places = tags.map(({ name }) => {
      const place = workspace.words(KernelTag.Bytes / 4);
      place[KernelTag.IsBcid / 4] = Number(hasTtc && name === 'bcid');
      return place.byteOffset;
    });
    const written = new Map<string, number>();
    this.types = boards.map(({ kind }, board) => {
      const own = tags.flatMap(({ fields, mask }, tag) =>
        fields[board] ? fieldWords(fields[board], mask, places[tag]) : [],
      );
      if (!written.has(kind)) written.set(kind, writeType(formats[board], own, workspace));
      return written.get(kind) as number;
    });
  }

  protected describeOwn(place: number, { index, origin, l1idOffset, otherId, flags }: KernelBoard): void {
    const row = this.row(place);
    const { first, layout } = this.formats[index];
    row[BlockLink.Type / 4] = this.types[index];
    row[BlockLink.BlockHeader / 4] = (index << 16) | flags;
    row[BlockLink.Origin / 4] = first + origin + l1idOffset;
    row[BlockLink.BoardId / 4] = (layout.boardId && (otherId ?? this.boards[index].id)) ?? NO_ID;
  }
}
