import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { expandHome } from '../../../libs/base/os/home.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { loadBoardType, SHIPPED_BOARD_TYPES } from '../../../libs/config/board-types.js';
import { loadConfig } from '../../../libs/config/load.js';
import { ConfigReading } from '../../../libs/config/reading.js';
import type { BoardDescription } from '../../../libs/formats/frames/board-description.js';
import { FrameReader } from '../../../libs/front-ends/described/frame-reader.js';
import { findingJson, findingLines } from '../../../tools/inspect/recording/finding-text.js';
import { findingsIn } from '../../../tools/inspect/recording/findings.js';
import { Recording } from '../../../tools/inspect/recording/recording.js';
import { countFrom, withExamples } from '../options/parsers.js';
import { Progress } from '../../../libs/terminal/live-line.js';
import { printLines, tell } from '../../../libs/terminal/output.js';

const MOST_SKIPS_PAST_LIMIT = 20;

interface TryFlags {
  boardType: string;
  config?: string;
  data?: boolean;
  limit?: number;
  json?: boolean;
}

function descriptionOf({ boardType, config }: TryFlags, reading: ConfigReading): BoardDescription {
  if (!config) return loadBoardType(boardType, reading).description;
  const { boardTypes = {} } = loadConfig(config, reading);
  const name = nameAmong(Object.keys(boardTypes), boardType);
  if (name) return boardTypes[name];
  const known = Object.keys(boardTypes).join(', ') || 'no described boards';
  throw new SrodError(`There is no board type ${boardType} in ${config}, which has ${known}.`);
}

function* linesOf(recording: Recording, reader: FrameReader, flags: TryFlags): Generator<string> {
  const { limit = Infinity, data = false, json } = flags;
  const progress = new Progress(recording.path, 0);
  let [frames, skipsPastLimit] = [0, 0];
  for (const finding of findingsIn(recording, reader.layout)) {
    if (finding.kind === 'frame' && frames++ >= limit) {
      progress.update(finding.offset);
      continue;
    }
    if (finding.kind === 'skip' && frames >= limit && skipsPastLimit++ >= MOST_SKIPS_PAST_LIMIT) continue;
    if (finding.kind === 'summary' && !finding.fits) process.exitCode = 1;
    if (json) yield findingJson(finding, reader, data);
    else yield* findingLines(finding, reader, data);
  }
  progress.end();
}

async function tryDescription(path: string, flags: TryFlags): Promise<void> {
  const reading = new ConfigReading();
  const reader = new FrameReader(descriptionOf(flags, reading));
  for (const warning of reading.warnings) tell(`srod: ${warning}`);
  const recording = new Recording(path);
  try {
    if (recording.around(0).view.byteLength === 0) throw new SrodError(`${path} is empty.`);
    await printLines(linesOf(recording, reader, flags));
  } finally {
    recording.close();
  }
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod try board.dat --board-type my-board.yaml --limit 10',
    'srod try board.dat --board-type adc-sitcp --data --limit 1',
    'srod try board.dat --board-type hul --config srod.yaml --json',
  )
    .argument('<file>', 'the bytes that one board sent, as they came')
    .requiredOption(
      '--board-type <type>',
      `${SHIPPED_BOARD_TYPES.join(', ')}, or the path of a description`,
      expandHome,
    )
    .option('-c, --config <file>', "take the type from this configuration's boardTypes")
    .option('--data', "show each frame's words or samples too")
    .option('--limit <n>', 'show no more frames than this; the rest are still checked', countFrom(0))
    .option('--json', 'one JSON object a line')
    .action(tryDescription);
}
