/**
 * A ROOT file: a header, and then records that each begin with a key. All places are 64 bits wide, so it may pass 2 GB.
 *
 *     header | directory | baskets ... | trees | StreamerInfo | list of keys | free space
 */
import { RootBuffer } from './buffer.js';
import { objectBytes, type RootObject, streamerInfoBytes } from './objects.js';

/** A version is raised by these where its places are wide. */
const WIDE = { file: 1_000_000, record: 1000 };
const ROOT_VERSION = 62400;
const DIRECTORY_AT = 100;
/** zlib, at level 1. */
export const COMPRESSION = 101;
const MOST_BLOCK_BYTES = 1 << 23;
const FILE: Names = ['TFile', 'srod.root', ''];

type Names = [className: string, name: string, title: string];

export interface RootOutput {
  write(this: void, bytes: Buffer, at: number): void;
  /** Gives a zlib stream. */
  deflate(this: void, bytes: Buffer): Buffer;
}

export interface RecordPlace {
  at: number;
  sizeBytes: number;
  unpackedBytes: number;
}

/** In blocks of zlib, each behind its two sizes. What would not get smaller stays as it is. */
function packed(data: Buffer, deflate: RootOutput['deflate']): Buffer {
  const parts: Buffer[] = [];
  for (let at = 0; at < data.length; at += MOST_BLOCK_BYTES) {
    const block = data.subarray(at, at + MOST_BLOCK_BYTES);
    const [head, deflated] = [Buffer.from('ZL\x08......', 'latin1'), deflate(block)];
    head.writeUIntLE(deflated.length, 3, 3);
    head.writeUIntLE(block.length, 6, 3);
    parts.push(head, deflated);
  }
  const whole = Buffer.concat(parts);
  return whole.length < data.length ? whole : data;
}

function timeCodeOf(time: Date): number {
  const date = ((time.getFullYear() - 1995) << 26) | ((time.getMonth() + 1) << 22) | (time.getDate() << 17);
  return date | (time.getHours() << 12) | (time.getMinutes() << 6) | time.getSeconds();
}

/** `extraBytes` is for a basket, whose key goes on. */
export const keyBytesOf = (names: Names, extraBytes = 0): number =>
  34 + names.reduce((out, name) => out.text(name), new RootBuffer()).length + extraBytes;

export class RootFile {
  private end: number;
  private readonly timeCode: number;
  private readonly keys: Buffer[] = [];

  /** `uuid` has 16 bytes. */
  constructor(
    private readonly output: RootOutput,
    time: Date,
    private readonly uuid: Buffer,
  ) {
    this.timeCode = timeCodeOf(time);
    this.end = DIRECTORY_AT + keyBytesOf(FILE) + this.directory({ at: 0, sizeBytes: 0 }).length;
  }

  /** Appends a record. `keyTail` belongs to its key. */
  add(
    names: Names,
    data: Buffer,
    keyTail: Buffer = Buffer.alloc(0),
    stored = packed(data, this.output.deflate),
  ): RecordPlace & { key: Buffer } {
    const at = this.end;
    const key = this.keyOf(names, at, stored.length, data.length, keyTail);
    this.output.write(Buffer.concat([key, stored]), at);
    this.end += key.length + stored.length;
    return { at, key, sizeBytes: this.end - at, unpackedBytes: key.length + data.length };
  }

  addObject(name: string, object: RootObject): void {
    const names: Names = [object.className, name, ''];
    this.keys.push(this.add(names, objectBytes(object, keyBytesOf(names))).key);
  }

  close(): void {
    const addPlain = ({ bytes }: RootBuffer): RecordPlace => this.add(FILE, bytes, undefined, bytes);
    const info = this.add(['TList', 'StreamerInfo', 'Doubly linked list'], streamerInfoBytes());
    const directory = this.directory(addPlain(new RootBuffer().int(this.keys.length).raw(Buffer.concat(this.keys))));
    const end = this.end + keyBytesOf(FILE) + 18;
    const free = addPlain(
      new RootBuffer()
        .short(WIDE.record + 1)
        .long(end)
        .long(end + 2e9),
    );
    const header = new RootBuffer()
      .raw(Buffer.from('root'))
      .int(WIDE.file + ROOT_VERSION)
      .int(DIRECTORY_AT);
    header.long(end).long(free.at).int(free.sizeBytes).int(1).int(this.nameBytes).raw([8]).int(COMPRESSION);
    header.long(info.at).int(info.sizeBytes).short(1).raw(this.uuid);
    const key = this.keyOf(FILE, DIRECTORY_AT, directory.length, directory.length);
    this.output.write(Buffer.concat([Buffer.concat([header.bytes], DIRECTORY_AT), key, directory]), 0);
  }

  private get nameBytes(): number {
    return keyBytesOf(FILE) + new RootBuffer().text(FILE[1]).text(FILE[2]).length;
  }

  private directory(keys: Pick<RecordPlace, 'at' | 'sizeBytes'>): Buffer {
    const out = new RootBuffer()
      .text(FILE[1])
      .text(FILE[2])
      .short(WIDE.record + 5);
    out.int(this.timeCode).int(this.timeCode).int(keys.sizeBytes).int(this.nameBytes);
    return out.long(DIRECTORY_AT).long(0).long(keys.at).short(1).raw(this.uuid).bytes;
  }

  private keyOf(
    names: Names,
    at: number,
    storedBytes: number,
    dataBytes: number,
    tail: Buffer = Buffer.alloc(0),
  ): Buffer {
    const keyBytes = keyBytesOf(names, tail.length);
    const out = new RootBuffer()
      .int(keyBytes + storedBytes)
      .short(WIDE.record + 4)
      .int(dataBytes)
      .int(this.timeCode);
    out
      .short(keyBytes)
      .short(1)
      .long(at)
      .long(at === DIRECTORY_AT ? 0 : DIRECTORY_AT);
    for (const name of names) out.text(name);
    return out.raw(tail).bytes;
  }
}
