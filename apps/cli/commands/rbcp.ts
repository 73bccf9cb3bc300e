import { type Command, InvalidArgumentError } from 'commander';
import type { Endpoint } from '../../../libs/base/net.js';
import { hex } from '../../../libs/formats/wire.js';
import { RbcpClient } from '../../../libs/rbcp/client.js';
import { Rbcp } from '../../../libs/rbcp/packet.js';
import { endpointWith, integerFrom, withExamples } from '../options.js';
import { print } from '../terminal/output.js';

const HARDWARE_PORT = 4660;
const BYTES_PER_LINE = 16;

function parseBytes(text: string, before: Buffer = Buffer.alloc(0)): Buffer {
  const digits = text.replace(/^0x/i, '');
  if (!/^([\da-f]{2})+$/i.test(digits))
    throw new InvalidArgumentError('It must be pairs of hexadecimal digits, such as 05b4.');
  return Buffer.concat([before, Buffer.from(digits, 'hex')]);
}

function printBytes(address: number, bytes: Uint8Array): void {
  for (let at = 0; at < bytes.length; at += BYTES_PER_LINE) {
    const digits = Array.from(bytes.subarray(at, at + BYTES_PER_LINE), (byte) => hex(byte, 2).slice(2));
    print(`${hex(address + at)}  ${digits.join(' ')}`);
  }
}

async function withBoard(board: Endpoint, work: (client: RbcpClient) => Promise<void>): Promise<void> {
  const client = new RbcpClient(board);
  await work(client).finally(() => client.close());
}

export function define(rbcp: Command): void {
  const [readExample, writeExample] = [
    'srod rbcp read 127.0.0.1:24101 0xffffff20 2',
    'srod rbcp write 127.0.0.1:24101 0xffffff20 0200',
  ];
  withExamples(rbcp, readExample, writeExample).description("read and write a board's registers");
  const add = (name: string, example: string): Command =>
    withExamples(rbcp.command(name), example)
      .argument('<board>', `HOST or HOST:PORT (default port ${HARDWARE_PORT})`, endpointWith(HARDWARE_PORT))
      .argument('<address>', 'such as 0xffffff10', integerFrom(0, 0xffffffff));

  add('read', readExample)
    .description('read registers')
    .argument('[length]', 'in bytes', integerFrom(1, Rbcp.MaxLength), 1)
    .action((board: Endpoint, address: number, length: number) =>
      withBoard(board, async (client) => printBytes(address, await client.read(address, length))),
    );
  add('write', writeExample)
    .description('write registers; the EEPROM is refused')
    .argument('<bytes...>', 'in hexadecimal, first byte first', parseBytes)
    .action((board: Endpoint, address: number, bytes: Buffer) =>
      withBoard(board, (client) => client.write(address, bytes).then(() => printBytes(address, bytes))),
    );
}
