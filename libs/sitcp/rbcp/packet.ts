/**
 * RBCP, SiTCP's register access over UDP. One request, one reply.
 *
 *     byte   0      1                  2    3        4-7                    8-
 *            0xff   command and flags  id   length   address (big-endian)   data
 */
export const enum Rbcp {
  Version = 0xff,
  Write = 0x80,
  Read = 0xc0,
  ReplyFlag = 0x08,
  BusErrorFlag = 0x01,
  HeaderBytes = 8,
  MaxLength = 255,
}

/** The registers of the SiTCP core itself, all big-endian. */
export const enum CoreRegister {
  Base = 0xffffff00,
  Control = Base + 0x10,
  Mac = Base + 0x12,
  IpAddress = Base + 0x18,
  TcpPort = Base + 0x1c,
  Mss = Base + 0x20,
  RbcpPort = Base + 0x22,
  RetransmissionMs = Base + 0x2e,
}

export const enum ControlBit {
  Nagle = 0x01,
  FastRetransmit = 0x02,
  KeepAlive = 0x04,
  Reset = 0x80,
}

export const EEPROM_START = 0xfffffc00;
export const EEPROM_END = 0xfffffd00;

export interface RbcpPacket {
  /** The command byte, with its flags. */
  command: number;
  id: number;
  length: number;
  address: number;
  data: Uint8Array;
}

export function touchesEeprom(address: number, length: number): boolean {
  return address < EEPROM_END && address + length > EEPROM_START;
}

export function encodePacket({ command, id, length, address, data }: RbcpPacket): Buffer {
  const header = Buffer.of(Rbcp.Version, command, id, length, 0, 0, 0, 0);
  header.writeUInt32BE(address, 4);
  return Buffer.concat([header, data]);
}

export function decodePacket(bytes: Buffer): RbcpPacket | undefined {
  if (bytes.length < Rbcp.HeaderBytes || bytes[0] !== Rbcp.Version) return undefined;
  const [, command, id, length] = bytes;
  return { command, id, length, address: bytes.readUInt32BE(4), data: bytes.subarray(Rbcp.HeaderBytes) };
}
