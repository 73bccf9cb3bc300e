import type { Command } from 'commander';
import { bufferBytesFrom, hertzFrom, millisecondsFrom, share } from './parsers.js';

export interface DriverFlags {
  requestShare: number;
  clearAfter: number;
  rosBuffer?: number;
  rosRate?: number;
}

export function addDriverOptions(command: Command): Command {
  return command
    .option('--request-share <share>', "the share of events that the ROS's driver requests", share, 0.1)
    .option(
      '--clear-after <ms>',
      'how long after its trigger the driver clears an event',
      millisecondsFrom(0, 60_000),
      10,
    )
    .option(
      '--ros-buffer <bytes>',
      "the ROS's buffer for each link; a power of two (default: 16 MiB)",
      bufferBytesFrom(1),
    )
    .option('--ros-rate <hz>', 'make the ROS take no more fragments a second than this', hertzFrom(1, 1e9));
}
