import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv4, isIPv6 } from 'node:net';
import { type Endpoint, listenError } from '../../../libs/base/network/net.js';
import {
  ControlBit,
  CoreRegister,
  decodePacket,
  EEPROM_END,
  EEPROM_START,
  encodePacket,
  Rbcp,
  type RbcpPacket,
} from '../../../libs/sitcp/rbcp/packet.js';

const DEFAULT_MSS = 1460;
const USER_BYTES = 256;

interface Region {
  start: number;
  bytes: Buffer;
  isWritable: boolean;
}

/** A board's registers, and its RBCP server: the SiTCP core's own, a read-only EEPROM, and 256 bytes of user space. */
export class CoreRegisters {
  onWrite?: (address: number) => void;
  private readonly core = Buffer.alloc(256);
  private readonly regions: Region[] = [
    { start: CoreRegister.Base, bytes: this.core, isWritable: true },
    { start: EEPROM_START, bytes: Buffer.alloc(EEPROM_END - EEPROM_START, 0xff), isWritable: false },
    { start: 0, bytes: Buffer.alloc(USER_BYTES), isWritable: true },
  ];
  private readonly sockets: Socket[] = [];

  constructor(private readonly name: string) {
    this.core[CoreRegister.Control - CoreRegister.Base] = ControlBit.Nagle;
    this.setShort(CoreRegister.Mss, DEFAULT_MSS);
    this.setShort(CoreRegister.RetransmissionMs, 500);
  }

  get usesNagle(): boolean {
    return (this.core[CoreRegister.Control - CoreRegister.Base] & ControlBit.Nagle) !== 0;
  }

  get mss(): number {
    return Math.min(DEFAULT_MSS, this.core.readUInt16BE(CoreRegister.Mss - CoreRegister.Base) || DEFAULT_MSS);
  }

  setAddress({ host, port }: Endpoint): void {
    // A locally administered MAC address, told apart by the port.
    this.core.set([0x02, 0, 0, 0, port >> 8, port], CoreRegister.Mac - CoreRegister.Base);
    if (isIPv4(host)) this.core.set(host.split('.').map(Number), CoreRegister.IpAddress - CoreRegister.Base);
    this.setShort(CoreRegister.TcpPort, port);
  }

  /** Maps one byte of user logic, such as the busy register, and returns a view of it. */
  map(address: number): Buffer {
    if (!this.regionOf(address)) this.regions.push({ start: address, bytes: Buffer.alloc(1), isWritable: true });
    const { start, bytes } = this.regionOf(address) as Region;
    return bytes.subarray(address - start, address - start + 1);
  }

  peek(address: number): number {
    return this.map(address)[0];
  }

  /** Resolves to the port. */
  async listen(endpoint: Endpoint): Promise<number> {
    const socket = createSocket(isIPv6(endpoint.host) ? 'udp6' : 'udp4');
    this.sockets.push(socket);
    try {
      await once(socket.bind(endpoint.port, endpoint.host), 'listening');
    } catch (error) {
      throw listenError(`The RBCP port of ${this.name}`, endpoint, error);
    }
    socket.on('error', () => undefined);
    socket.on('message', (bytes, sender) => {
      const request = decodePacket(bytes);
      const isRequest = request?.command === Rbcp.Read || request?.command === Rbcp.Write;
      if (isRequest) socket.send(encodePacket(this.answer(request)), sender.port, sender.address);
    });
    this.setShort(CoreRegister.RbcpPort, socket.address().port);
    return socket.address().port;
  }

  close(): void {
    for (const socket of this.sockets.splice(0)) socket.close();
  }

  private answer(request: RbcpPacket): RbcpPacket {
    const { address, length, data } = request;
    const isWrite = request.command === Rbcp.Write;
    const command = request.command | Rbcp.ReplyFlag;
    const addresses = Array.from({ length }, (_, byte) => address + byte);
    const isServed = (at: number): boolean =>
      isWrite ? this.regionOf(at)?.isWritable === true : this.regionOf(at) !== undefined;
    if (length === 0 || !addresses.every(isServed) || (isWrite && data.length < length))
      return { ...request, command: command | Rbcp.BusErrorFlag, length: 0, data: new Uint8Array() };
    if (isWrite) {
      for (const [byte, at] of addresses.entries()) this.map(at)[0] = data[byte];
      this.onWrite?.(address);
    }
    return { ...request, command, data: Uint8Array.from(addresses, (at) => this.peek(at)) };
  }

  private regionOf(address: number): Region | undefined {
    return this.regions.find(({ start, bytes }) => address >= start && address < start + bytes.length);
  }

  private setShort(register: CoreRegister, value: number): void {
    this.core.writeUInt16BE(value, register - CoreRegister.Base);
  }
}
