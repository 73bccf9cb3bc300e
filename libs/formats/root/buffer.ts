import type { BasicType } from './classes.js';

const LONG_TEXT = 255;

/** Big-endian values, one after another. It grows as needed. */
export class RootBuffer {
  length = 0;
  private buffer = Buffer.alloc(256);
  private view = new DataView(this.buffer.buffer);

  /** Valid until more is added. */
  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  short(value: number): this {
    const at = this.take(2);
    this.view.setInt16(at, value);
    return this;
  }

  int(value: number): this {
    const at = this.take(4);
    this.view.setInt32(at, value);
    return this;
  }

  long(value: number | bigint): this {
    if (typeof value === 'number') return this.int(Math.floor(value / 2 ** 32)).int(value);
    const at = this.take(8);
    this.view.setBigInt64(at, value);
    return this;
  }

  double(value: number): this {
    const at = this.take(8);
    this.view.setFloat64(at, value);
    return this;
  }

  basic(type: BasicType, value: number): this {
    if (type === 'short' || type === 'int' || type === 'double') return this[type](value);
    if (type === 'unsigned int') return this.int(value);
    if (type === 'Long64_t') return this.long(value);
    if (type !== 'float') return this.raw([value]);
    const at = this.take(4);
    this.view.setFloat32(at, value);
    return this;
  }

  text(text: string): this {
    const bytes = Buffer.from(text);
    return (bytes.length < LONG_TEXT ? this.raw([bytes.length]) : this.raw([LONG_TEXT]).int(bytes.length)).raw(bytes);
  }

  raw(bytes: ArrayLike<number>): this {
    const at = this.take(bytes.length);
    this.buffer.set(bytes, at);
    return this;
  }

  /** Puts a count of its bytes before what `write` adds. */
  counted(write: () => void): void {
    const at = this.take(4);
    write();
    this.view.setInt32(at, 0x40000000 | (this.length - at - 4));
  }

  private take(count: number): number {
    if (this.length + count > this.buffer.length) {
      this.buffer = Buffer.concat([this.bytes], Math.max(Buffer.poolSize, 2 * (this.length + count)));
      this.view = new DataView(this.buffer.buffer, this.buffer.byteOffset);
    }
    return (this.length += count) - count;
  }
}
