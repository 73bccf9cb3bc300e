/** The messages of proto/partition.proto, and where they go. */
import { fileURLToPath } from 'node:url';
import { pack } from 'msgpackr/pack';
import { unpack } from 'msgpackr/unpack';
import protobuf from 'protobufjs';
import type { Status } from '../status.js';
import type { RegisterSetting } from '../../sitcp/registers/setting.js';
import type { State } from '../state-machine.js';
import type { RunType } from '../../formats/rod.js';

const schema = protobuf.loadSync(fileURLToPath(new URL('../../../../proto/partition.proto', import.meta.url)));

export const HEARTBEAT_MS = 500;

export interface TargetState {
  state: State;
  runNumber?: number;
  eventLimit?: number;
  isRejoining?: boolean;
  isExcluded?: boolean;
  isFollowed?: boolean;
  followsOn?: boolean;
  setting?: RegisterSetting | null;
  runType?: RunType;
  /** As JSON. */
  conditions?: string;
}

export type PartitionStage = 'HOLD_BUSY' | 'START_SOURCES' | 'STOP_SOURCES' | 'PAUSE_SOURCES' | 'STOP_BOARDS';

export interface SegmentChange {
  goTo?: TargetState;
  setBusy?: { isForced: boolean; awaitsOthers: boolean };
  setLink?: { name: string; isRemoved: boolean };
  restart?: object;
  resetQuality?: object;
  takeStage?: { stage: PartitionStage };
  setUp?: { links: string[]; arePausedByRoot: boolean };
}

export interface SegmentQuery {
  topic: 'NOTHING' | 'NEXT_RUN_NUMBER' | 'RUN_SUMMARY' | 'QUALITY' | 'MESSAGES' | 'REST' | 'PLOTS' | 'CANCEL_HOOKS';
  number?: number;
  offset?: number;
  method?: string;
  argument?: Uint8Array;
}

export interface SegmentRequest extends SegmentChange {
  sequence: number;
  ask?: SegmentQuery;
}

export interface Heartbeat {
  segment: string;
  incarnation: string;
  count: number;
  lastMessage: number;
  lastSequence: number;
  status: Uint8Array;
}

export interface SegmentReply {
  error: string;
  heartbeat: Heartbeat;
  answer: Uint8Array;
  answerId?: number;
  answerBytes?: number;
}

function codecOf<Message extends object>(
  name: string,
): { encode(message: Message): Uint8Array; decode(bytes: Uint8Array): Message } {
  const type = schema.lookupType(`srod.partition.v1.${name}`);
  return {
    encode: (message) => type.encode(type.fromObject(message)).finish(),
    decode: (bytes) => type.toObject(type.decode(bytes), { defaults: true, longs: Number, enums: String }) as Message,
  };
}

export const REQUEST = codecOf<SegmentRequest>('Request');
export const REPLY = codecOf<SegmentReply>('Reply');
export const HEARTBEAT = codecOf<Heartbeat>('Heartbeat');

/** By way of JSON, so that what comes out is just what the HTTP API would give. */
export function packAnswer(answer: unknown): Uint8Array {
  return pack(JSON.parse(JSON.stringify(answer ?? null)));
}

export function unpackAnswer<Answer = Status>(bytes: Uint8Array): Answer {
  return unpack(bytes) as Answer;
}

export const subjects = {
  segment: (partition: string, segment: string): string => `srod.${partition}.segment.${segment}`,
  status: (partition: string): string => `srod.${partition}.status`,
  root: (partition: string): string => `srod.${partition}.root`,
};
