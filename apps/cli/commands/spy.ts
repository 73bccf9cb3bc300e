import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { plural } from '../../../libs/base/text/units.js';
import type { SpyBatch } from '../../../libs/run-control/status.js';
import type { Fragment } from '../../../libs/formats/fragment.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { annotate } from '../../../libs/analysis/annotate.js';
import { namedFragment } from '../../../libs/analysis/describe.js';
import { viewOf } from '../../../libs/analysis/live/sample-ring.js';
import { addAddressOptions, type AddressFlags, ControlClient } from '../control/control-client.js';
import { describerOption } from '../options/front-end-options.js';
import { countFrom, integerFrom, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { print, tell } from '../../../libs/terminal/output.js';

const POLL_MS = 100;
const MOST_UNREAD_CHARACTERS = 1 << 25;

interface SpyFlags extends AddressFlags {
  every?: number;
  triggerType?: number;
  flagged?: boolean;
  limit?: number;
  frontEnd?: string;
  words?: boolean;
  json?: boolean;
  raw?: boolean;
}

function titleOf({ runNumber, ecrCount, l1id, bcid, triggerType, payload, flags }: Fragment, time: string): string {
  const ids = `run ${runNumber}  ECR ${ecrCount}  L1ID ${l1id}  BCID ${bcid}  type ${hex(triggerType, 2)}`;
  return `${ids}  ${plural(payload.length, 'word')}  at ${time}  ${flags.join(' ')}`.trimEnd();
}

function* linesOf(base64: string, timeMs: number, kinds: readonly Kind[], flags: SpyFlags): Generator<string> {
  const time = new Date(timeMs).toISOString();
  if (flags.raw) return void (yield JSON.stringify({ time, rob: base64 }));
  const view = viewOf(new Int32Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer));
  if (flags.json) yield JSON.stringify({ time, ...namedFragment(view, kinds) });
  else if (!flags.words) yield titleOf(view.toFragment(), time);
  else {
    yield `# ${titleOf(view.toFragment(), time)}`;
    yield* annotate(view, kinds, 'rod');
    yield '';
  }
}

async function spy(flags: SpyFlags): Promise<void> {
  let isInterrupted = false;
  void interruption().then(() => (isInterrupted = true));
  const client = await ControlClient.at(flags);
  let kinds = await describingFrontEnds(flags.frontEnd);
  const selection = {
    every: flags.every ?? (flags.flagged ? 1 : undefined),
    triggerType: flags.triggerType,
    flaggedOnly: flags.flagged,
  };
  const path = `/api/spies/${(await client.ask<{ id: number }>('POST', '/api/spies', selection)).id}`;
  let [shown, missed, waiting] = [0, 0, 0];
  const tellCounts = (): void => tell(`${plural(shown, 'sample')} shown, ${missed} missed.`);
  while (!isInterrupted && shown < (flags.limit ?? Infinity)) {
    if (waiting === 0) await sleep(POLL_MS);
    const batch = await client.ask<SpyBatch>('GET', path).catch((error: Error) => {
      tellCounts();
      throw error;
    });
    if (batch.stand) kinds = await describingFrontEnds(flags.frontEnd, batch.stand);
    const missedBefore = missed;
    missed += batch.missed;
    for (const [nth, rob] of batch.robs.slice(0, (flags.limit ?? Infinity) - shown).entries()) {
      // Waiting for a slow reader would end the spy. A master of an earlier release tells no times.
      if (process.stdout.writableLength > MOST_UNREAD_CHARACTERS) {
        missed++;
        continue;
      }
      print([...linesOf(rob, batch.timesMs?.[nth] ?? Date.now(), kinds, flags)].join('\n'));
      shown++;
      // A pipe takes more only in the event loop's turn.
      if (process.stdout.writableNeedDrain) await nextTurn();
    }
    if (flags.every && missed > 0 && missedBefore === 0)
      tell('srod: Events are being missed. Their count follows at the end.');
    waiting = batch.waiting ?? 0;
  }
  await client.ask('DELETE', path);
  tellCounts();
}

export function define(command: Command): void {
  addAddressOptions(withExamples(command, 'srod spy --every 10k', 'srod spy --flagged --words'))
    .option(
      '--every <n>',
      'every Nth event that passes the filters (default: two events a second, or with --flagged all)',
      countFrom(1, 2 ** 30),
    )
    .option('--trigger-type <type>', 'only this trigger type', integerFrom(0, 255))
    .option('--flagged', 'only flagged events')
    .option('--limit <n>', 'end after this many', countFrom(1))
    .option('--words', 'show every word, as `srod dump` does')
    .option('--json', 'one JSON object a line')
    .option('--raw', 'one JSON object a line, with only the time and the ROB fragment in base64; the fastest')
    .addOption(describerOption())
    .action(spy);
}
