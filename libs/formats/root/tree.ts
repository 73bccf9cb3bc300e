import { RootBuffer } from './buffer.js';
import { COMPRESSION, keyBytesOf, type RecordPlace, type RootFile } from './file.js';
import type { RootObject } from './objects.js';

/** All branches are written out together, once they hold this much. */
const CLUSTER_BYTES = 1 << 23;
const BASKET_TAIL_BYTES = 19;

/** By ROOT's letter for a type, which is small for an unsigned one: its size. C is text. */
const LEAF_BYTES = { I: 4, i: 4, L: 8, l: 8, D: 8, C: 1 };
export type LeafType = keyof typeof LEAF_BYTES;

/** One value for each entry, or as many as its `counter` says. */
export class Branch {
  /** Of a counter's values, or of the texts' sizes. Readers make room by it. */
  largest = 0;
  readonly data = new RootBuffer();
  readonly baskets: (RecordPlace & { firstEntry: number })[] = [];
  /** Where each entry ends in `data`, if they differ in size. */
  readonly ends?: number[];

  constructor(
    readonly name: string,
    readonly type: LeafType,
    readonly counter?: Branch,
  ) {
    if (counter || type === 'C') this.ends = [];
  }

  add(value: number | bigint | string): void {
    const { type, data } = this;
    if (type === 'I' || type === 'i') data.int(value as number);
    else if (type === 'D') data.double(value as number);
    else if (type !== 'C') data.long(typeof value === 'string' ? BigInt(value) : value);
    else {
      data.text(String(value));
      this.largest = Math.max(this.largest, Buffer.byteLength(String(value)) + 1);
    }
  }

  addCount(count: number): void {
    this.data.int(count);
    this.largest = Math.max(this.largest, count);
  }
}

/** Writes a TTree. Fill its branches, and then end the entry. */
export class Tree {
  entries = 0;
  private firstEntry = 0;
  private readonly branches: Branch[] = [];

  constructor(
    private readonly file: RootFile,
    private readonly name: string,
  ) {}

  /** What a name cannot have becomes `_`, and one that is taken gets a `_` at its end. */
  branch(wanted: string, type: LeafType, counter?: Branch): Branch {
    let name = wanted.replace(/\W/g, '_');
    while (this.branches.some((other) => other.name === name)) name += '_';
    this.branches.push(new Branch(name, type, counter));
    return this.branches[this.branches.length - 1];
  }

  endEntry(): void {
    let heldBytes = 0;
    for (const { data, ends } of this.branches) heldBytes += data.length + (ends ? 4 * ends.push(data.length) : 0);
    this.entries++;
    if (heldBytes >= CLUSTER_BYTES) this.flush();
  }

  end(): void {
    this.flush();
    const leaves = new Map<Branch, RootObject>();
    for (const branch of this.branches)
      leaves.set(branch, this.leafOf(branch, branch.counter && leaves.get(branch.counter)));
    const [unlimited, look] = [1e12, { fLineColor: 602, fLineStyle: 1, fLineWidth: 1, fFillStyle: 1001 }];
    this.file.addObject(this.name, {
      className: 'TTree',
      fName: this.name,
      ...look,
      ...{ fMarkerColor: 1, fMarkerStyle: 1, fMarkerSize: 1 },
      ...this.totalsOf(this.branches.flatMap(({ baskets }) => baskets)),
      ...{ fWeight: 1, fScanField: 25, fDefaultEntryOffsetLen: 1000, fEstimate: 1e6 },
      ...{ fMaxEntries: unlimited, fMaxEntryLoop: unlimited },
      fBranches: [...leaves].map(([branch, leaf]) => this.branchOf(branch, leaf)),
      fLeaves: [...leaves.values()],
    });
  }

  private flush(): void {
    const { firstEntry } = this;
    const count = this.entries - firstEntry;
    for (const { name, type, data, ends, baskets } of count > 0 ? this.branches : []) {
      const names: [string, string, string] = ['TBasket', name, this.name];
      const keyBytes = keyBytesOf(names, BASKET_TAIL_BYTES);
      const dataEnd = keyBytes + data.length;
      if (ends) {
        data.int(count + 1).int(keyBytes);
        for (const end of ends.splice(0).slice(0, -1)) data.int(keyBytes + end);
        data.int(0);
      }
      const tail = new RootBuffer()
        .short(3)
        .int(keyBytes + data.length)
        .int(ends ? count + 1 : LEAF_BYTES[type]);
      const { at, sizeBytes, unpackedBytes } = this.file.add(
        names,
        data.bytes,
        tail.int(count).int(dataEnd).raw([0]).bytes,
      );
      baskets.push({ at, sizeBytes, unpackedBytes, firstEntry });
      data.length = 0;
    }
    this.firstEntry = this.entries;
  }

  private totalsOf(baskets: RecordPlace[]): Record<string, number> {
    return {
      fEntries: this.entries,
      fTotBytes: baskets.reduce((sum, { unpackedBytes }) => sum + unpackedBytes, 0),
      fZipBytes: baskets.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0),
    };
  }

  private leafOf(branch: Branch, fLeafCount?: RootObject): RootObject {
    const { name, type, counter, largest } = branch;
    return {
      className: `TLeaf${type.toUpperCase()}`,
      fName: name,
      fTitle: counter ? `${name}[${counter.name}]` : name,
      fLen: type === 'C' ? Math.max(1, largest) : 1,
      fLenType: LEAF_BYTES[type],
      fIsRange: Number(this.branches.some((other) => other.counter === branch)),
      fIsUnsigned: Number(type !== type.toUpperCase()),
      fLeafCount,
      fMaximum: largest,
    };
  }

  private branchOf({ name, type, ends, baskets }: Branch, leaf: RootObject): RootObject {
    return {
      className: 'TBranch',
      fName: name,
      fTitle: `${leaf.fTitle as string}/${type}`,
      ...{ fFillStyle: 1001, fCompress: COMPRESSION, fBasketSize: 32_000, fEntryOffsetLen: ends ? 1000 : 0 },
      ...{ fWriteBasket: baskets.length, fMaxBaskets: baskets.length + 1, fEntryNumber: this.entries },
      ...this.totalsOf(baskets),
      fLeaves: [leaf],
      fBasketBytes: [...baskets.map(({ sizeBytes }) => sizeBytes), 0],
      fBasketEntry: [...baskets.map(({ firstEntry }) => firstEntry), this.entries],
      fBasketSeek: [...baskets.map(({ at }) => at), 0],
    };
  }
}
