/** Turns the readout driver's objects in an OKS database into a partition file's content. */
import { SrodError } from '../../base/errors.js';
import { nameAmong } from '../../base/text/words.js';
import { integerOf, type OksDatabase, type OksObject } from './database.js';
import { disabledObjects, withDescendants } from './disabling.js';
import { fillInVariables } from './variables.js';

const BOARD = /^SROD-SLModule-([AC](\d+)-([EF])(\d+))$/;
const TTC = /^SROD-TTCFanoutModule-([\w-]+)$/;
const BUILDER = /^SROD-EventBuilder-/;
const READOUT_LINK = /^ROL-.*-([\da-f]{6,8})$/i;
const HARDWARE_PORT = 24;
const CARRIED_MODES = /^(WriteDataToFile|SendDataToRos|\w+DumpMode)$/;

export interface ImportedSegment {
  segment: string;
  host?: string;
  enabled?: false;
  sourceId?: number;
  links: object[];
}

export interface ImportedPartition {
  partition: string;
  defaults: object;
  segments: ImportedSegment[];
}

/** By 1/12 sector, and in each the endcap boards before the forward one. */
function boardOrder({ id }: OksObject): number {
  const [, , sector, kind, number] = BOARD.exec(id) ?? [];
  return 1000 * Number(sector) + (kind === 'F' ? 500 : 0) + Number(number);
}

class Importer {
  private readonly root: OksObject | undefined;
  private readonly off: Set<OksObject>;

  constructor(
    private readonly database: OksDatabase,
    partitionId: string | undefined,
  ) {
    const partitions = database.objects.filter((object) => database.isA(object, 'Partition'));
    const ids = partitions.map(({ id }) => id);
    const chosen = partitions.filter(({ id }) => id === nameAmong(ids, partitionId ?? id));
    if (chosen.length > 1 || (partitionId && chosen.length === 0)) {
      throw new SrodError(`Choose a partition with --partition-id. The database has: ${ids.join(', ') || 'none'}.`);
    }
    [this.root] = chosen;
    if (!this.root) this.note('The database has no Partition, so all its segments are taken, and nothing is disabled.');
    fillInVariables(database, this.root);
    this.off = disabledObjects(database, this.root);
  }

  import(): ImportedPartition {
    const { database, root } = this;
    const candidates = root ? [...withDescendants(database, [root], ['Segments'])] : database.objects;
    const segments = candidates
      .filter((object) => database.isA(object, 'Segment'))
      .flatMap((segment) => this.segmentOf(segment) ?? []);
    if (segments.length === 0)
      throw new SrodError('The database has no Segment with an SROD-TTCFanoutModule and SROD-SLModule applications.');
    this.note('The SLIDs are not in OKS. The boards are numbered from 1 in each segment: put in the real ones.');
    this.note('The busy lines and the NATS server are not in OKS. Add busy.line to each segment, and nats.servers.');
    return {
      partition: (root?.id ?? 'srod').replace(/[^\w-]/g, '_').slice(0, 40),
      defaults: this.defaults(),
      segments,
    };
  }

  private segmentOf(segment: OksObject): ImportedSegment | undefined {
    const members = [...withDescendants(this.database, [segment], ['Resources', 'Applications', 'Contains'])].slice(1);
    const matching = (pattern: RegExp): OksObject[] => members.filter(({ id }) => pattern.test(id));
    const [[ttc], boards, [builder], [readoutLink]] = [TTC, BOARD, BUILDER, READOUT_LINK].map(matching);
    if (!ttc || boards.length === 0) {
      if (members.length > 0)
        this.note(`Segment ${segment.id} is left out: it lacks a TTC collector or Sector Logic collectors.`);
      return undefined;
    }
    const name = (TTC.exec(ttc.id) as string[])[1];
    const known = [ttc, ...boards, builder, readoutLink];
    const others = members.filter((member) => !known.includes(member) && !member.relations.has('Contains'));
    if (others.length > 0)
      this.note(`Segment ${name} has objects that srod has no use for: ${others.map(({ id }) => id).join(', ')}.`);
    const hosts = [
      ...new Set(
        [builder ?? ttc, ttc, ...boards].flatMap((app) => app.relations.get('RunsOn')?.map(([, id]) => id) ?? []),
      ),
    ];
    if (hosts.length > 1)
      this.note(`Segment ${name} runs on ${hosts.join(', ')}, but srod keeps a segment on one PC. The first is taken.`);
    if (known.some((app) => app && integerOf(app, 'RestartableDuringRun') === 0))
      this.note('RestartableDuringRun is 0 for some applications, but srod restarts all.');
    if (readoutLink && this.off.has(readoutLink))
      this.note(`The readout link ${readoutLink.id} is disabled, so segment ${name} is too.`);

    const links = boards
      .sort((a, b) => boardOrder(a) - boardOrder(b))
      .map((board, index) => {
        const [, boardName, , kind] = BOARD.exec(board.id) as string[];
        return {
          name: boardName,
          kind: kind === 'F' ? 'forward' : 'endcap',
          slid: index + 1,
          ...this.addressOf(board),
          ...(this.off.has(board) && { enabled: false }),
        };
      });
    return {
      segment: name,
      host: hosts.at(0)?.replace(/[^\w.:-]/g, '-'),
      ...([segment, ttc, builder, readoutLink].some((object) => this.off.has(object)) && { enabled: false }),
      sourceId: readoutLink && parseInt((READOUT_LINK.exec(readoutLink.id) as string[])[1], 16),
      links: [{ name: `${name}-ttc`, kind: 'ttc', ...this.addressOf(ttc) }, ...links],
    };
  }

  private addressOf(collector: OksObject): { host: string; port: number } {
    const module = this.database.find('SRODCollectorModule', collector.id);
    const host = module?.attributes.get('IPaddress')?.[0];
    if (!module || !host)
      throw new SrodError(
        `${(module ?? collector).origin}: "${collector.id}" has no SRODCollectorModule with an IPaddress.`,
      );
    const [unknown] = /\$\{.*?\}/.exec(host) ?? [];
    if (unknown)
      throw new SrodError(
        `${module.origin}: the IPaddress of "${module.id}" has ${unknown}, which the Partition's Parameters do not define.`,
      );
    const port = integerOf(module, 'PortNumber');
    if (port === undefined) this.note(`Where PortNumber is left out, SiTCP's own ${HARDWARE_PORT} is taken.`);
    return { host, port: port ?? HARDWARE_PORT };
  }

  private defaults(): object {
    const modes = this.database.objects.filter(({ className }) => /^SROD(Collector|EventBuilder)Mode$/.test(className));
    const switchedOn = modes.flatMap((mode) =>
      [...mode.attributes.keys()].filter((name) => integerOf(mode, name) !== 0),
    );
    for (const name of switchedOn.filter((mode) => !CARRIED_MODES.test(mode))) {
      const reason = /DataCheck/.test(name)
        ? 'srod always checks'
        : /Truncate/.test(name)
          ? 'set maxPayloadWords to the size that you want'
          : 'srod has no such mode';
      this.note(`${name} is on, and is not carried over: ${reason}.`);
    }
    const [toFile, toRos] = ['WriteDataToFile', 'SendDataToRos'].map((name) => switchedOn.includes(name));
    if (toRos) this.note('The ROS has no TCP address in OKS. output.ros names a placeholder: put in the real one.');
    if (!toFile && !toRos) this.note('Neither WriteDataToFile nor SendDataToRos is on, so a file is written.');
    const output = {
      ...((toFile || !toRos) && { file: { format: 'eventstorage' } }),
      ...(toRos && { ros: { host: '127.0.0.1', port: 25000 } }),
    };
    return {
      payload: 'decoded',
      ...(switchedOn.some((name) => name.endsWith('DumpMode')) && { capture: true }),
      output,
    };
  }

  private note(text: string): void {
    this.database.notes.add(text);
  }
}

/** What cannot be carried over is added to the database's notes. */
export function importPartition(database: OksDatabase, partitionId?: string): ImportedPartition {
  return database.namingMissingIncludes(() => new Importer(database, partitionId).import());
}
