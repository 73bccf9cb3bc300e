import { hex } from '../../formats/wire.js';
import type { RbcpClient } from '../rbcp/client.js';

/** Where a value lies on a board. With `stride`, a byte a request, lowest first. Without, one request, big-endian. */
export interface RegisterLocation {
  address: number;
  bytes: number;
  stride?: number;
}

/** A wider register is a block, whose value is hexadecimal digits in the order of its addresses. */
const MOST_NUMBER_BYTES = 6;

export type RegisterValue = number | string;

export interface Register extends RegisterLocation {
  /** A register that a step gives only by address has that as its name. */
  name: string;
  /** Text is a block's digits, or else an expression. */
  value?: RegisterValue;
  /** The bits that are compared when it is read. */
  mask?: number;
  writeOnly?: boolean;
  watch?: boolean;
  scale?: number;
  unit?: string;
}

/** The address of each of the register's bytes, least significant first. */
export function registerAddressesOf({ address, bytes, stride }: RegisterLocation): number[] {
  return Array.from({ length: bytes }, (_, byte) => address + (stride ? stride * byte : bytes - 1 - byte));
}

function bytesOf(value: number, { bytes }: RegisterLocation): number[] {
  return Array.from({ length: bytes }, (_, byte) => Math.floor(value / 256 ** byte) % 256);
}

export function valueOf(lowestFirst: readonly number[]): number {
  return lowestFirst.reduceRight((value, byte) => 256 * value + byte, 0);
}

export const isBlock = ({ bytes }: Pick<Register, 'bytes'>): boolean => bytes > MOST_NUMBER_BYTES;

/** A block's digits as they are read back: in lower case, with nothing between them. */
export const blockOf = (value: RegisterValue): string =>
  String(value)
    .toLowerCase()
    .replace(/^0x|\s/g, '');

export function masked<Value extends RegisterValue>(value: Value, mask?: number): Value {
  return mask === undefined ? value : (Number(BigInt(value) & BigInt(mask)) as Value);
}

export const agree = (one: RegisterValue, other: RegisterValue, mask?: number): boolean =>
  masked(one, mask) === masked(other, mask);

/** As in "500 (0x1f4)". */
export function formatValue(value: RegisterValue): string {
  return typeof value === 'string' || value < 10 ? String(value) : `${value} (0x${value.toString(16)})`;
}

export function formatRegister({ name, address }: Register): string {
  return name === hex(address) ? name : `${name} (${hex(address)})`;
}

/** If the register cannot hold the value, the rest of a sentence that says so. */
export function misfitOf(value: RegisterValue, { name, bytes }: Pick<Register, 'name' | 'bytes'>): string | undefined {
  if (isBlock({ bytes })) {
    const fits = new RegExp(`^[\\da-f]{${2 * bytes}}$`).test(blockOf(value));
    return fits ? undefined : `does not fit ${name}, a block that takes exactly ${2 * bytes} hexadecimal digits`;
  }
  if (!Number.isInteger(value) || Number(value) < 0) return `does not fit ${name}, which holds a whole number from 0`;
  return Number(value) < 256 ** bytes ? undefined : `does not fit ${name}, which holds at most ${256 ** bytes - 1}`;
}

/** The register's bytes, in the order of their addresses. */
async function readBytes(client: RbcpClient, place: RegisterLocation): Promise<number[]> {
  if (!place.stride) return [...(await client.read(place.address, place.bytes))];
  const bytes: number[] = [];
  for (const address of registerAddressesOf(place)) bytes.push((await client.read(address, 1))[0]);
  return bytes;
}

export async function readRegister(client: RbcpClient, place: RegisterLocation): Promise<number> {
  const bytes = await readBytes(client, place);
  return valueOf(place.stride ? bytes : bytes.reverse());
}

export async function readValue(client: RbcpClient, place: RegisterLocation): Promise<RegisterValue> {
  return isBlock(place) ? Buffer.from(await readBytes(client, place)).toString('hex') : readRegister(client, place);
}

/** A value's bytes, in the order of their addresses. */
export function bytesInOrderOf(value: RegisterValue, place: RegisterLocation): number[] {
  if (typeof value === 'string') return [...Buffer.from(value, 'hex')];
  return place.stride ? bytesOf(value, place) : bytesOf(value, place).reverse();
}

export async function writeValue(client: RbcpClient, place: RegisterLocation, value: RegisterValue): Promise<void> {
  const bytes = bytesInOrderOf(value, place);
  if (!place.stride) return client.write(place.address, Uint8Array.from(bytes));
  for (const [byte, address] of registerAddressesOf(place).entries())
    await client.write(address, Uint8Array.of(bytes[byte]));
}
