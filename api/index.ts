/** What `import ... from 'srod'` gives. All of it is kept working across releases, so little is exported. */
// Our types mention Node's, which TypeScript 6 no longer loads unasked.
/// <reference types="node" preserve="true" />
export type { ConfigInput as Configuration } from '../libs/schema/config.js';
export type { Status } from '../libs/run-control/status.js';
export type { RunSummary } from '../libs/run-record/run-summary.js';
export { type DecodedWord, decodeWord } from '../libs/formats/decoding/decoded-words.js';
export { encodeSectorLogicFrame, encodeTtcFrame } from '../libs/formats/files/encode.js';
export type { Fragment } from '../libs/formats/fragment.js';
export type { FlagName } from '../libs/formats/rod.js';
export type { Trigger } from '../libs/formats/trigger.js';
export { readFragments } from '../libs/run-files/stored/read-fragments.js';
export type { EmulatorStats } from '../apps/emulator/emulator.js';
export type { Ros } from '../apps/ros/local-ros.js';
export type { RosStatus } from '../apps/ros/protocol.js';
export type { RosAccess } from '../apps/ros/ros-access.js';
export { connectRos } from '../apps/ros/ros-client.js';
export type { RosOptions } from '../apps/ros/ros-server.js';
export { type EmulatorOptions, type RunningEmulator, startEmulator } from './emulator.js';
export { type ReadoutOptions, type RunningReadout, startReadout } from './readout.js';
export { startRos } from './ros.js';
