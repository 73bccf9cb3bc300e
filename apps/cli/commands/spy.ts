import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { plural } from '../../../libs/base/units.js';
import type { SpyBatch } from '../../../libs/control/reports.js';
import { FragmentView } from '../../../libs/formats/fragment.js';
import { hex } from '../../../libs/formats/wire.js';
import type { FrontEnd } from '../../../libs/front-ends/front-end.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { annotate, describeFragment } from '../../../libs/quality/annotate.js';
import { addAddressOptions, type AddressFlags, ControlClient } from '../control-client.js';
import { describerOption } from '../front-end-options.js';
import { integerFrom, withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { printLines, tell } from '../terminal/output.js';

const POLL_MS = 100;
const DEFAULT_EVERY = 100_000;

interface SpyFlags extends AddressFlags {
  every?: number;
  triggerType?: number;
  flagged?: boolean;
  limit?: number;
  frontEnd?: string;
  words?: boolean;
  json?: boolean;
}

function linesOf(base64: string, frontEnds: readonly FrontEnd[], flags: SpyFlags): string[] {
  const rob = new Int32Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer);
  const view = new FragmentView();
  view.read(rob, 0, rob.length);
  const fragment = view.toFragment();
  if (flags.json) return [JSON.stringify({ ...fragment, words: describeFragment(fragment, frontEnds).payload })];
  const { runNumber, ecrCount, l1id, bcid, triggerType, payload } = fragment;
  const ids = `run ${runNumber}  ECR ${ecrCount}  L1ID ${l1id}  BCID ${bcid}  type ${hex(triggerType, 2)}`;
  const title = `${ids}  ${plural(payload.length, 'word')}  ${fragment.flags.join(' ')}`.trimEnd();
  return flags.words ? [`# ${title}`, ...annotate(view, frontEnds, 'rod'), ''] : [title];
}

async function spy(flags: SpyFlags): Promise<void> {
  let isInterrupted = false;
  void interruption().then(() => (isInterrupted = true));
  const client = await ControlClient.at(flags);
  const frontEnds = await describingFrontEnds(flags.frontEnd);
  const selection = {
    every: flags.every ?? (flags.flagged ? 1 : DEFAULT_EVERY),
    triggerType: flags.triggerType,
    flaggedOnly: flags.flagged,
  };
  const path = `/api/spies/${(await client.ask<{ id: number }>('POST', '/api/spies', selection)).id}`;
  let [shown, missed] = [0, 0];
  while (!isInterrupted && shown < (flags.limit ?? Infinity)) {
    await sleep(POLL_MS);
    const batch = await client.ask<SpyBatch>('GET', path);
    const robs = batch.robs.slice(0, (flags.limit ?? Infinity) - shown);
    await printLines(robs.flatMap((rob) => linesOf(rob, frontEnds, flags)));
    shown += robs.length;
    missed += batch.missed;
  }
  await client.ask('DELETE', path);
  tell(`${plural(shown, 'sample')} shown, ${missed} missed.`);
}

export function define(command: Command): void {
  addAddressOptions(withExamples(command, 'srod spy --every 10000', 'srod spy --flagged --words'))
    .description('print samples of the events that a cluster is building, until Ctrl-C')
    .option(
      '--every <n>',
      `every Nth event that passes the filters (default: ${DEFAULT_EVERY}, or 1 with --flagged)`,
      integerFrom(1, 2 ** 30),
    )
    .option('--trigger-type <type>', 'only this trigger type', integerFrom(0, 255))
    .option('--flagged', 'only flagged events')
    .option('--limit <n>', 'end after this many', integerFrom(1))
    .option('--words', 'show every word, as `srod dump` does')
    .option('--json', 'one JSON object a line')
    .addOption(describerOption())
    .action(spy);
}
