import { SrodError } from '../../base/errors.js';
import { hex } from '../../formats/wire.js';
import type { RbcpClient } from '../rbcp/client.js';

/** Where a value lies on a board. With `stride`, a byte a request, lowest first. Without, one request, big-endian. */
export interface RegisterLocation {
  address: number;
  bytes: number;
  stride?: number;
}

export interface Register extends RegisterLocation {
  /** A register that a step gives only by address has that as its name. */
  name: string;
  value?: number;
  watch?: boolean;
  scale?: number;
  unit?: string;
}

/** The address of each of the register's bytes, least significant first. */
export function registerAddressesOf({ address, bytes, stride }: RegisterLocation): number[] {
  return Array.from({ length: bytes }, (_, byte) => address + (stride ? stride * byte : bytes - 1 - byte));
}

export function bytesOf(value: number, { bytes }: RegisterLocation): number[] {
  return Array.from({ length: bytes }, (_, byte) => Math.floor(value / 256 ** byte) % 256);
}

export function valueOf(lowestFirst: readonly number[]): number {
  return lowestFirst.reduceRight((value, byte) => 256 * value + byte, 0);
}

export function masked(value: number, mask?: number): number {
  return mask === undefined ? value : Number(BigInt(value) & BigInt(mask));
}

/** As in "500 (0x1f4)". */
export function formatValue(value: number): string {
  return value < 10 ? String(value) : `${value} (0x${value.toString(16)})`;
}

export function formatRegister({ name, address }: Register): string {
  return name === hex(address) ? name : `${name} (${hex(address)})`;
}

/** If the value is too large for the register, the rest of a sentence that says so. */
export function misfitOf(value: number, { name, bytes }: Pick<Register, 'name' | 'bytes'>): string | undefined {
  return value < 256 ** bytes ? undefined : `does not fit ${name}, which holds at most ${256 ** bytes - 1}`;
}

export function checkFit(link: string, register: Register, value: number): void {
  const misfit = misfitOf(value, register);
  if (misfit) throw new SrodError(`${link}: ${value} ${misfit}.`);
}

export async function readRegister(client: RbcpClient, place: RegisterLocation): Promise<number> {
  if (!place.stride) return valueOf([...(await client.read(place.address, place.bytes))].reverse());
  const bytes: number[] = [];
  for (const address of registerAddressesOf(place)) bytes.push((await client.read(address, 1))[0]);
  return valueOf(bytes);
}

export async function writeRegister(client: RbcpClient, place: RegisterLocation, value: number): Promise<void> {
  const bytes = bytesOf(value, place);
  if (!place.stride) return client.write(place.address, Uint8Array.from(bytes).reverse());
  for (const [byte, address] of registerAddressesOf(place).entries())
    await client.write(address, Uint8Array.of(bytes[byte]));
}
