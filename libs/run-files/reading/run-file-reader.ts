import { SrodError } from '../../base/errors.js';
import { type ContainerFormat, FILE_ENDINGS } from '../../formats/files/containers.js';
import { FragmentView } from '../../formats/fragment.js';
import { recordedNameOf } from '../../run-record/folder/run-directory.js';
import { EventStorageReader } from './event-storage-reader.js';
import { type ContainerReader, CUT_SHORT, type FileDamage, type FileEvent, type FileItem } from './file-items.js';
import { FileWindow } from './file-window.js';
import { RobReader } from './rob-reader.js';
import { SlinkReader } from './slink-reader.js';

/** A file whose start is damaged is still recognised if a marker shows up this early. */
const SNIFF_BYTES = 1 << 16;
const MOST_OPENING_ITEMS = 16;

/** Streams a file in any container, told by its content. It reports damage by offset, and reads on past it. */
export class RunFileReader {
  readonly format: ContainerFormat;
  private readonly window: FileWindow;
  private readonly container: ContainerReader;
  private readonly source = this.read();
  private readonly lookedAt: FileItem[] = [];

  constructor(
    readonly path: string,
    { mayBeEmpty = false } = {},
  ) {
    this.window = new FileWindow(path);
    try {
      [this.format, this.container] = this.recognise(mayBeEmpty);
    } catch (error) {
      this.window.close();
      throw error;
    }
  }

  get sizeBytes(): number {
    return this.window.sizeBytes;
  }

  /** Of `sizeBytes`, for showing progress. */
  get doneBytes(): number {
    return this.window.doneBytes;
  }

  get offset(): number {
    return this.window.offset;
  }

  /** The CRC-32 of the whole file, once `items` has ended. */
  get crc32(): number {
    return this.window.crc32;
  }

  /** Closes a file whose `items` are not iterated. */
  close(): void {
    this.opening();
    this.source.return();
  }

  /** Peeks at the items up to and including the first event. `items` still yields them, even from a pipe. */
  opening(): readonly FileItem[] {
    const { lookedAt } = this;
    while (lookedAt.at(-1)?.kind !== 'event' && lookedAt.length < MOST_OPENING_ITEMS) {
      const next = this.source.next();
      if (next.done) break;
      lookedAt.push(next.value);
    }
    return lookedAt;
  }

  /** Can be iterated only once. It closes the file when the loop ends or is left. */
  items(): Generator<FileItem, void> {
    return this.lookedAt.length === 0 ? this.source : this.readAgain();
  }

  private *readAgain(): Generator<FileItem, void> {
    try {
      yield* this.lookedAt;
      yield* this.source;
    } finally {
      this.source.return();
    }
  }

  private *read(): Generator<FileItem, void> {
    const { window, container } = this;
    let damage: FileDamage | undefined;
    if (window.offset > 0) damage = { kind: 'damage', offset: 0, sizeBytes: 0, problem: 'no marker at the start' };
    try {
      while (!window.isAtEnd) {
        const { offset } = window;
        const item = container.read(window);
        if (typeof item === 'string') {
          damage ??= { kind: 'damage', offset, sizeBytes: 0, problem: item };
          window.seek(container.isStart);
          continue;
        }
        if (damage) yield this.ended(damage, offset);
        damage = undefined;
        yield item;
      }
      if (damage) yield { ...damage, sizeBytes: window.offset - damage.offset };
      const problem = window.gunzipper?.problem ?? (damage ? undefined : container.endProblem?.());
      if (problem) yield { kind: 'damage', offset: window.offset, sizeBytes: 0, problem };
    } finally {
      window.close();
    }
  }

  private ended(damage: FileDamage, offset: number): FileDamage {
    const problem = damage.problem === CUT_SHORT ? 'a size that reaches past the end of the file' : damage.problem;
    return { ...damage, problem, sizeBytes: offset - damage.offset };
  }

  private recognise(mayBeEmpty: boolean): [ContainerFormat, ContainerReader] {
    const { window, path } = this;
    const readers: [ContainerFormat, ContainerReader][] = [
      ['eventstorage', new EventStorageReader()],
      ['rob', new RobReader()],
      ['slink', new SlinkReader()],
    ];
    if (window.isAtEnd) {
      if (window.gunzipper?.problem) throw new SrodError(`Cannot read ${path}: ${window.gunzipper.problem}.`);
      const byEnding = readers.find(
        ([format]) => format !== 'eventstorage' && recordedNameOf(path).endsWith(FILE_ENDINGS[format]),
      );
      if (mayBeEmpty && byEnding) return byEnding;
      throw new SrodError(`${path} is empty.`);
    }
    const readerFor = (first: number, second: number): (typeof readers)[number] | undefined =>
      readers.find(([, reader]) => reader.isStart(first, second));
    const atCursor = (): ReturnType<typeof readerFor> =>
      window.has(2) ? readerFor(window.word(0), window.word(1)) : undefined;
    const found =
      atCursor() ?? (window.seek((...words) => !!readerFor(...words), SNIFF_BYTES) ? atCursor() : undefined);
    if (!found) throw new SrodError(`${path} is not a run file: it has no ROB, S-LINK or EventStorage marker.`);
    return found;
  }
}

/** Points `view` at each fragment of the event in turn. */
export function* fragmentsOf({ robs, start, end }: FileEvent, view = new FragmentView()): Generator<FragmentView> {
  for (let at = start; at < end; at = view.end) {
    view.read(robs, at, end);
    yield view;
  }
}

export function describeDamage({ offset, sizeBytes, problem }: FileDamage): string {
  return `at byte ${offset}: ${problem}${sizeBytes > 0 ? ` (${sizeBytes} bytes skipped)` : ''}`;
}
