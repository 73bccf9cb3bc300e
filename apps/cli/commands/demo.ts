import { isByChance } from '../../emulator/faults/fault-plan.js';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { realtimeObstacle } from '../../../libs/base/os/realtime.js';
import { type Config, LAYOUTS } from '../../../libs/schema/config.js';
import { PAYLOADS } from '../../../libs/schema/front-ends/sector-logic.js';
import { Demo, type DemoPlan, type DemoResult, hasPassed } from '../../../tools/demo/demo-run.js';
import { emulatedCrateOf } from '../../emulator/emulated-crate.js';
import type { EmulatorSettings } from '../../emulator/settings.js';
import { crateOnFreePorts } from '../../../api/launch/free-ports.js';
import { type CrateFlags, endcapCrates } from '../../../api/launch/usual-crate.js';
import { addEmulatorOptions, type EmulatorFlags, emulatorSettingsOf } from '../options/emulator-options.js';
import { addCrateOptions } from '../options/front-end-options.js';
import { countFrom, integerFrom, seconds, withExamples } from '../options/parsers.js';
import { addDriverOptions, type DriverFlags } from '../options/ros-options.js';
import { interruption } from '../signals.js';
import { demoText, sampleAdvice } from '../terminal/demo-text.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { statusLine } from '../terminal/run-text.js';

/** Above this many fragments a second the check would take CPU time from what it checks, so it samples the payloads. */
const FULL_CHECK_RATE_HZ = 250_000;
const SAMPLED_PAYLOAD_EVERY = 32;
/** Below this rate, a cold start holds nothing up. */
const WARM_UP_RATE_HZ = 20_000;
const SAMPLE_RATE_HZ = 100;
const LIGHT_LOAD = { rateHz: 200_000, occupancy: 0.03 };

interface DemoFlags extends CrateFlags, EmulatorFlags, DriverFlags, Pick<Config, 'layout' | 'payload'> {
  duration: number;
  segments: number;
  keep?: boolean;
  port: number;
  warmUp: boolean;
  realtime: boolean;
  garbageCollection: boolean;
  capture?: boolean;
  directory?: string;
  json?: boolean;
}

/**
 * Whether the whole stand is sure to need only about one core. Real-time threads that fill all cores starve V8's
 * compilers, and so stay slow. Under `--keep`, the load is the operator's to change.
 */
function isLightLoad(
  { segments, layout, ttc, keep }: DemoFlags,
  { rateHz, occupancy, faults }: EmulatorSettings,
  isLightKind: boolean,
): boolean {
  const isFastPath = isLightKind && ttc !== false && faults.length === 0;
  const isSmallCluster = segments === 1 && layout === 'threads';
  return isFastPath && isSmallCluster && !keep && rateHz <= LIGHT_LOAD.rateHz && occupancy <= LIGHT_LOAD.occupancy;
}

async function planOf(flags: DemoFlags): Promise<DemoPlan> {
  const crates = await endcapCrates(flags, flags.segments);
  const { endcap } = crates[0];
  if (!endcap && flags.segments > 1) throw new SrodError('--segments is for Sector Logic.');
  const spec = crateOnFreePorts(crates[0]);
  const { isLight = false } = (await emulatedCrateOf(spec)).player;
  const emulator = await emulatorSettingsOf(flags, spec);
  const { rateHz } = emulator;
  const { layout, payload, capture, requestShare } = flags;
  return {
    emulator,
    crates,
    directory: flags.directory ? resolve(flags.directory) : mkdtempSync(join(tmpdir(), 'srod-demo-')),
    readout: {
      layout,
      realtime: flags.realtime && isLightLoad(flags, emulator, isLight) && realtimeObstacle() === undefined,
      payload: endcap && payload,
      capture,
      control: { port: flags.port },
    },
    ros: { bufferBytes: flags.rosBuffer, maxRateHz: flags.rosRate },
    driver: {
      requestShare,
      acceptShare: Math.min(requestShare, SAMPLE_RATE_HZ / rateHz),
      clearAfterMs: flags.clearAfter,
      collectsGarbage: flags.garbageCollection,
    },
    payloadEvery: rateHz * flags.segments > FULL_CHECK_RATE_HZ ? SAMPLED_PAYLOAD_EVERY : 1,
    showsMessages: true,
  };
}

async function takeCheckedRun(plan: DemoPlan, flags: DemoFlags): Promise<DemoResult | undefined> {
  const interrupted = interruption();
  const demo = await Demo.open(plan);
  const endLiveLine = showLiveLine(() => statusLine(demo.cluster.master.status()));
  try {
    if (flags.keep) {
      demo.cluster.master.log.write('INFO', 'demo', `Open the panel at ${demo.cluster.url}/ and press Ctrl-C to end.`);
      return await demo.keepUntil(interrupted);
    }
    // A fault that is placed by event number or by connection has to hit the first run.
    if (flags.warmUp && plan.emulator.rateHz >= WARM_UP_RATE_HZ && plan.emulator.faults.every(isByChance)) {
      const warmUp = await demo.warmUp(interrupted);
      if (!warmUp || !hasPassed(warmUp)) return warmUp;
    }
    return await demo.takeRun({ durationSeconds: flags.duration }, interrupted, true);
  } finally {
    endLiveLine();
    await demo.close();
  }
}

async function demo(flags: DemoFlags): Promise<void> {
  const plan = await planOf(flags);
  const result = await takeCheckedRun(plan, flags).catch((error: unknown) => {
    if (!flags.directory) rmSync(plan.directory, { recursive: true });
    throw error;
  });
  if (!result) return tell('Interrupted before the run had started.');
  if (flags.json) printJson(result);
  else print(`${demoText(result)}\n`);
  (flags.json ? tell : print)(sampleAdvice(result, flags.frontEnd));
  if (hasPassed(result)) return;
  const cause = result.ros.links.some(({ xoff }) => xoff) ? ' The ROS is full, and holds XOFF against the rest.' : '';
  throw new SrodError(
    `The check failed: ${result.lostEvents} events are lost and ${result.wrongEvents} wrong.${cause}`,
  );
}

export function define(command: Command): void {
  command
    .option('--duration <seconds>', 'of the run', seconds, 10)
    .addOption(new Option('--keep', 'go on until Ctrl-C, to be driven from the panel').conflicts('duration'))
    .option('--segments <n>', 'more than one makes a partition, which needs nats-server', countFrom(1, 6), 1)
    .option('--port <port>', 'of the panel; 0 is any free one', integerFrom(0, 65535), 0)
    .addOption(new Option('--layout <layout>', 'of the cluster').choices(LAYOUTS).default('threads'))
    .addOption(new Option('--payload <payload>', 'of Sector Logic fragments').choices(PAYLOADS).default('decoded'));
  addDriverOptions(addEmulatorOptions(addCrateOptions(command)))
    .option('--no-garbage-collection', 'leave not-deleted events in the ROS, as the original did, until it sends XOFF')
    .option('--no-warm-up', 'leave out the short run that lets the JIT compilers settle first')
    .option('--no-realtime', 'do without real-time scheduling, which a light load gets where it is allowed')
    .option('--capture', "save each link's bytes, for `srod replay`")
    .option('--directory <path>', 'for the sample, the log and the run record (default: a new temporary one)')
    .option('--json', 'print the result as JSON')
    .action(demo);
  withExamples(
    command,
    'srod demo',
    'srod demo --keep',
    'srod demo --fault A01-E02:slip@50k',
    'srod demo --board-type adc-sitcp --board-type hul-mhtdc --boards 4',
    'srod demo --rate 400 --occupancy 0 --no-padding',
  );
}
