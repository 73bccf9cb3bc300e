import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { type Endpoint, hostDoubt, withoutPadding } from '../../../libs/base/network/net.js';
import { countKind, type NumberKind } from '../../../libs/base/text/typed-number.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { enabledConfigsOf, loadConfigOrPartition } from '../../../libs/config/partition.js';
import { hex } from '../../../libs/formats/wire.js';
import { RbcpClient } from '../../../libs/sitcp/rbcp/client.js';
import { Rbcp } from '../../../libs/sitcp/rbcp/packet.js';
import { type BoardPlan, findRegister, noSuchRegister, boardPlanOf } from '../../../libs/sitcp/registers/board-plan.js';
import { formatValue, type Register } from '../../../libs/sitcp/registers/register.js';
import { linkAmong } from '../../../libs/sitcp/registers/setting.js';
import { ControlledBoard } from '../../../libs/sitcp/registers/controlled-board.js';
import { bytesFrom, endpointWith, numberOf, undoubtedNumberOf, withExamples } from '../options/parsers.js';
import { print } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

const HARDWARE_PORT = 4660;
const BYTES_PER_LINE = 16;
const DEFAULT_CONFIG = 'srod.yaml';
const ADDRESS: NumberKind = { dimension: 'plain', least: 0, most: 0xffffffff, isWhole: true };

const isName = (register: string | undefined): boolean => !/^\s*[\d+-]/.test(register ?? '');

function parsed<Value>(what: string, text: string, parse: (text: string) => Value, where = ''): Value {
  try {
    return parse(text);
  } catch (error) {
    throw new SrodError(`The ${what} ${text} is invalid${where}. ${(error as Error).message}`);
  }
}

function parseBytes(text: string): Buffer {
  const digits = text.replace(/^0x/i, '');
  if (!/^([\da-f]{2})+$/i.test(digits)) throw new Error('It must be pairs of hexadecimal digits, such as 05b4.');
  return Buffer.from(digits, 'hex');
}

function plansIn(path: string): BoardPlan[] {
  return enabledConfigsOf(loadConfigOrPartition(path)).flatMap((config) =>
    config.links.map((link) => boardPlanOf(link, config)),
  );
}

function withPort(plan: BoardPlan): BoardPlan {
  if (plan.rbcp.port === 0) throw new SrodError(`${plan.link} has no rbcpPort in the configuration.`);
  return plan;
}

/** The configuration's boards. A broken default file is ignored if the board is given by address. */
function plansFor(board: string, config: string | undefined): BoardPlan[] {
  if (config !== undefined) return plansIn(config);
  try {
    return existsSync(DEFAULT_CONFIG) ? plansIn(DEFAULT_CONFIG) : [];
  } catch (error) {
    if (isIP(withoutPadding(board)) || /:\d+$|^localhost$/.test(board)) return [];
    throw error;
  }
}

/** The RBCP endpoint of `board`, which is a link of the configuration or else a host. */
function endpointOf(board: string, config: string | undefined): Endpoint {
  const plans = plansFor(board, config);
  const name = nameAmong(
    plans.map(({ link }) => link),
    board,
  );
  const plan = plans.find(({ link }) => link === name);
  if (plan) return withPort(plan).rbcp;
  // The system would make an address of 1.10, and some other machine would get the request.
  if (!board.includes(':') && hostDoubt(withoutPadding(board)))
    throw new SrodError(`${board} is neither a link of the configuration nor a whole IP address.`);
  return parsed('board', board, endpointWith(HARDWARE_PORT));
}

async function withAddress(
  board: Endpoint,
  address: number,
  work: (client: RbcpClient) => Promise<Uint8Array>,
): Promise<void> {
  const client = new RbcpClient(board);
  const bytes = await work(client).finally(() => client.close());
  for (let at = 0; at < bytes.length; at += BYTES_PER_LINE) {
    const digits = Array.from(bytes.subarray(at, at + BYTES_PER_LINE), (byte) => hex(byte, 2).slice(2));
    print(`${hex(address + at)}  ${digits.join(' ')}`);
  }
}

/** Does the work on the named register or, without a name, on each of the link's. */
async function withRegisters(
  link: string,
  name: string | undefined,
  config = DEFAULT_CONFIG,
  work: (board: ControlledBoard, register: Register) => Promise<number>,
): Promise<void> {
  const plans = plansIn(config);
  const plan = plans.find(
    (one) =>
      one.link ===
      linkAmong(
        plans.map((known) => known.link),
        link,
      ),
  ) as BoardPlan;
  const registers =
    name === undefined ? withPort(plan).registers : [findRegister(withPort(plan).registers, name) ?? []].flat();
  if (registers.length === 0) throw noSuchRegister(plan.link, plan.registers, name ?? 'to read');
  const board = new ControlledBoard(plan);
  const rows: string[][] = [];
  try {
    for (const register of registers) {
      const { scale = 1, unit = '' } = register;
      const value = await work(board, register);
      rows.push([
        register.name,
        formatValue(value),
        scale !== 1 || unit ? `${Number((value * scale).toPrecision(6))} ${unit}` : '',
      ]);
    }
  } finally {
    if (rows.length > 0) print(table(rows));
    await board.close();
  }
}

function read(
  board: string,
  register: string | undefined,
  length: string | undefined,
  { config }: { config?: string },
): Promise<void> {
  if (register !== undefined && !isName(register)) {
    const bytes = parsed('length', length ?? '1', bytesFrom(1, Rbcp.MaxLength));
    const address = parsed('address', register, numberOf(ADDRESS));
    return withAddress(endpointOf(board, config), address, (client) => client.read(address, bytes));
  }
  if (length !== undefined) throw new SrodError(`${register} is a name, and so has its length in the configuration.`);
  return withRegisters(board, register, config, (controlled, one) => controlled.read(one));
}

function write(board: string, register: string, values: string[], { config }: { config?: string }): Promise<void> {
  if (!isName(register)) {
    const bytes = Buffer.concat(values.map((text) => parsed('value', text, parseBytes)));
    const address = parsed('address', register, undoubtedNumberOf(ADDRESS));
    return withAddress(endpointOf(board, config), address, (client) => client.write(address, bytes).then(() => bytes));
  }
  const value = parsed('value', values.join(' '), undoubtedNumberOf(countKind(0)), ` for ${register} of ${board}`);
  // A register with no value in the configuration may be a strobe, which does not read back.
  return withRegisters(board, register, config, (controlled, one) =>
    (one.value === undefined ? controlled.write(one, value) : controlled.set(one, value)).then(() => value),
  );
}

export function define(rbcp: Command): void {
  const reads = ['srod rbcp read tdc-1 window', 'srod rbcp read 127.0.0.1:24101 0xffffff20 2'];
  const writes = ['srod rbcp write tdc-1 window 300', 'srod rbcp write 127.0.0.1:24101 0xffffff20 0200'];
  withExamples(rbcp, ...reads, ...writes);
  const add = (name: string, examples: string[]): Command =>
    withExamples(rbcp.command(name), ...examples)
      .option('-c, --config <file>', `where links and registers have their names (default: ${DEFAULT_CONFIG})`)
      .argument('<board>', `a link's name, HOST or HOST:PORT (default port ${HARDWARE_PORT})`);

  add('read', reads)
    .description('read registers')
    .argument('[register]', "a name, or an address such as 0xffffff10 (default: all of the link's)")
    .argument('[length]', 'from an address: how many bytes (default: 1)')
    .action(read);
  add('write', writes)
    .description('write registers; the EEPROM is refused')
    .argument('<register>', 'a name, or an address such as 0xffffff10')
    .argument('<value...>', 'to a name: a number. To an address: bytes in hexadecimal, first byte first')
    .action(write);
}
