import type { FileWindow } from './file-window.js';

/** One event: well-formed ROB fragments, in `robs` from `start` to `end`. Valid until the next item is read. */
export interface FileEvent {
  kind: 'event';
  offset: number;
  robs: Int32Array;
  start: number;
  end: number;
  /** The full event's header, in an EventStorage file. */
  header?: Int32Array;
}

/** A record of an EventStorage file. */
export interface FileRecord {
  kind: 'record';
  offset: number;
  name: 'merged' | 'start' | 'names' | 'metadata' | 'run' | 'end';
  words: number[];
  strings: string[];
}

export interface FileDamage {
  kind: 'damage';
  offset: number;
  /** The bytes skipped to get to the next thing that can be read. */
  sizeBytes: number;
  problem: string;
  /** Set for a file of a run that could not be opened. */
  path?: string;
}

export type FileItem = FileEvent | FileRecord | FileDamage;

/** Reads one kind of container. */
export interface ContainerReader {
  /** Whether an item may start with these two words. It is where reading goes on after damage. */
  isStart(this: void, first: number, second: number): boolean;
  /** Reads the item at the cursor and moves past it. For damage, it returns what it found and leaves the cursor. */
  read(window: FileWindow): FileItem | string;
  /** What is wrong with a file that ends here. */
  endProblem?(): string | undefined;
}

export const CUT_SHORT = 'the file ends in the middle of an event';
