import { type Ros, startLocalRos } from '../apps/ros/local-ros.js';
import type { RosOptions } from '../apps/ros/ros-server.js';
import { optionsOf } from './options.js';

/** Starts a ROS in this process. It holds fragments until they are cleared or iterated over. */
export async function startRos(options: RosOptions = {}): Promise<Ros> {
  return startLocalRos(optionsOf('startRos', options));
}
