import type { Command } from 'commander';
import { integerFrom, numberFrom } from './options.js';

export interface DriverFlags {
  requestShare: number;
  clearAfter: number;
  rosBuffer?: number;
  rosRate?: number;
}

export function addDriverOptions(command: Command): Command {
  return command
    .option('--request-share <share>', "the share of events that the ROS's driver requests", numberFrom(0, 1), 0.1)
    .option('--clear-after <ms>', 'how long after its trigger the driver clears an event', numberFrom(0, 60_000), 10)
    .option(
      '--ros-buffer <bytes>',
      "the ROS's buffer for each link; a power of two (default: 16777216)",
      integerFrom(1),
    )
    .option('--ros-rate <hz>', 'make the ROS take no more fragments a second than this', numberFrom(1, 1e9));
}
