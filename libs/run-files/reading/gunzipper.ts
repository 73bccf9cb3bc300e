import { Inflate, Z_SYNC_FLUSH } from 'pako';

/** At deflate's best ratio, this much unpacks to 16 MiB. */
const PACKED_BYTES = 1 << 14;

/** Reads from `at` to the end of `into`, or less. Returns how many bytes came, which is 0 only at the end. */
export type ReadBytes = (into: Uint8Array, at: number) => number;

/** Unpacks a gzip file as it is read. Node's zlib cannot do that piece by piece without giving up the thread. */
export class Gunzipper {
  /** Set if the data end early. All that came before is still read. */
  problem?: string;
  private readonly packed = new Uint8Array(PACKED_BYTES);
  private readonly pieces: Uint8Array[] = [];
  private inflate?: Inflate;

  constructor(private readonly readPacked: ReadBytes) {}

  readonly read: ReadBytes = (into, at) => {
    const { pieces } = this;
    while (pieces.length === 0) if (!this.unpack()) return 0;
    const part = pieces[0].subarray(0, into.length - at);
    into.set(part, at);
    pieces[0] = pieces[0].subarray(part.length);
    if (pieces[0].length === 0) pieces.shift();
    return part.length;
  };

  /** Returns false at the end. */
  private unpack(): boolean {
    if (this.problem) return false;
    const count = this.readPacked(this.packed, 0);
    if (count === 0) {
      if (!this.inflate?.ended) this.problem = 'the gzip data are cut short';
      return false;
    }
    // Gzip files may be joined end to end.
    if (this.inflate?.ended !== false) this.inflate = new Inflate();
    this.inflate.onData = (piece) => this.pieces.push(piece);
    if (!this.inflate.push(this.packed.subarray(0, count), Z_SYNC_FLUSH))
      this.problem = `the gzip data are damaged (${this.inflate.msg})`;
    return true;
  }
}
