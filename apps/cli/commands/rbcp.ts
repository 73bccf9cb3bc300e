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
import { formatValue, isBlock, type Register, type RegisterValue } from '../../../libs/sitcp/registers/register.js';
import { linkAmong } from '../../../libs/sitcp/registers/setting.js';
import { ControlledBoard } from '../../../libs/sitcp/registers/controlled-board.js';
import { bytesFrom, endpointWith, numberOf, undoubtedNumberOf, withExamples } from '../options/parsers.js';
import { changesFor, type RegisterValues } from '../../../libs/sitcp/registers/values.js';
import { readClusterAddress } from '../../../api/launch/cluster-address.js';
import { ControlClient } from '../control/control-client.js';
import { print, tell } from '../../../libs/terminal/output.js';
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

/** A link's board, and its register of that name or, without a name, all that can be read. */
function registersNamed(
  link: string,
  name: string | undefined,
  config = DEFAULT_CONFIG,
): [ControlledBoard, Register[]] {
  const plans = plansIn(config);
  const known = linkAmong(
    plans.map((one) => one.link),
    link,
  );
  const plan = withPort(plans.find((one) => one.link === known) as BoardPlan);
  const registers =
    name === undefined
      ? plan.registers.filter(({ writeOnly }) => !writeOnly)
      : [findRegister(plan.registers, name) ?? []].flat();
  if (registers.length === 0) throw noSuchRegister(plan.link, plan.registers, name ?? 'to read');
  return [new ControlledBoard(plan), registers];
}

function printValues(values: RegisterValues): void {
  const rows = [...values].map(([{ name, scale = 1, unit = '' }, value]) => [
    name,
    formatValue(value),
    scale !== 1 || unit ? `${Number((Number(value) * scale).toPrecision(6))} ${unit}` : '',
  ]);
  if (rows.length > 0) print(table(rows));
}

async function readNamed(link: string, name: string | undefined, config: string | undefined): Promise<void> {
  const [board, registers] = registersNamed(link, name, config);
  if (registers[0].writeOnly)
    throw new SrodError(`${registers[0].name} is writeOnly. A run's record has what was written to it.`);
  const values: RegisterValues = new Map();
  try {
    for (const register of registers) values.set(register, await board.read(register));
  } finally {
    printValues(values);
    await board.close();
  }
}

/** A cluster that is up with the same file puts the writes into its run's record, even those that it cannot read. */
async function tellCluster(
  link: string,
  values: Record<string, RegisterValue>,
  config = DEFAULT_CONFIG,
): Promise<void> {
  const address = readClusterAddress(config);
  if (!address) return;
  await new ControlClient(address.url, address.token)
    .ask('POST', `/api/links/${encodeURIComponent(link)}/written`, { values })
    .catch((error: Error) => tell(`srod: The run's record may lack this write. ${error.message}`));
}

async function writeNamed(link: string, name: string, text: string, config: string | undefined): Promise<void> {
  const [board, [register]] = registersNamed(link, name, config);
  const { plan } = board;
  const value = isBlock(register)
    ? text
    : parsed('value', text, undoubtedNumberOf(countKind(0)), ` for ${name} of ${link}`);
  const values = changesFor(plan.link, plan.registers, { name: register.name, value });
  const isWrittenBySteps = Object.values(plan.steps)
    .flat()
    .some((step) => step.kind === 'write' && step.register === register);
  try {
    // A register with no value in the configuration may be a strobe, which does not read back.
    if (register.value !== undefined) await board.load(values);
    else
      await board
        .write(register, values.get(register) as RegisterValue)
        .then(() => board.take(isWrittenBySteps ? [] : plan.steps.load));
  } finally {
    await board.close();
    const written = [...values].filter(([{ name }]) => board.values.has(name));
    await tellCluster(
      plan.link,
      Object.fromEntries(written.map(([{ name }]) => [name, board.values.get(name) as RegisterValue])),
      config,
    );
  }
  printValues(values);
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
  return readNamed(board, register, config);
}

async function write(
  board: string,
  register: string,
  values: string[],
  { config }: { config?: string },
): Promise<void> {
  if (isName(register)) return writeNamed(board, register, values.join(' '), config);
  const bytes = Buffer.concat(values.map((text) => parsed('value', text, parseBytes)));
  const address = parsed('address', register, undoubtedNumberOf(ADDRESS));
  await withAddress(endpointOf(board, config), address, (client) => client.write(address, bytes).then(() => bytes));
  await tellCluster(board, { [hex(address)]: bytes.toString('hex') }, config);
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
    .argument(
      '<value...>',
      "to a name: a number, or a block's digits. To an address: bytes in hexadecimal, first byte first",
    )
    .action(write);
}
