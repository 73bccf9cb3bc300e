/** Packs the builder's own ROB fragments into containers, one event each. Any others take `ContainerEncoder`. */
import {
  Checksum,
  Container,
  EventField,
  FullEvent,
  Header,
  Packing,
  RecordWords,
  Rob,
  RodHeader,
  SeparatorField,
  Slink,
} from '../../assembly/layouts';
import { crc16Pair } from './crc';
import { advanceClock, writeTime } from './time';

const ROD: u32 = 4 * Rob.HeaderWords;
const EVENT: u32 = 4 * RecordWords.Separator;
const EVENT_FIELDS: u32 = EVENT + 4 * Rob.HeaderWords;
const EVENT_HEADER_BYTES: u32 = EVENT + 4 * FullEvent.HeaderWords;

/** Copies in 64-byte blocks. The overrun is overwritten later, or falls in the buffer's slack. */
function copy(from: u32, to: u32, sizeBytes: u32): void {
  for (let done: u32 = 0; done < sizeBytes; done += 64) {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    v128.store(to + done, v128.load(from + done, 32), 32);
    v128.store(to + done, v128.load(from + done, 48), 48);
  }
}

function writeEventHeader(job: u32, rob: u32, out: u32, payloadBytes: u32): void {
  const globalId = load<u64>(job, Packing.GlobalId);
  const eventBytes = 4 * FullEvent.HeaderWords + payloadBytes;
  copy(job + Packing.Headers, out, EVENT_HEADER_BYTES);
  store<u32>(out, <u32>globalId, 4 * SeparatorField.EventNumber);
  store<u32>(out, eventBytes, 4 * SeparatorField.EventBytes);
  store<u32>(out, eventBytes >>> 2, EVENT + 4 * Header.TotalWords);
  store<u64>(out, globalId, EVENT_FIELDS + 4 * EventField.GlobalIdLow);
  store<u32>(out, load<u32>(rob, ROD + 4 * RodHeader.ExtendedL1id), EVENT_FIELDS + 4 * EventField.ExtendedL1id);
  store<u32>(out, load<u32>(rob, ROD + 4 * RodHeader.Bcid), EVENT_FIELDS + 4 * EventField.Bcid);
  store<u32>(out, load<u32>(rob, ROD + 4 * RodHeader.TriggerType), EVENT_FIELDS + 4 * EventField.TriggerType);
  store<u32>(out, payloadBytes >>> 2, EVENT_FIELDS + 4 * EventField.PayloadWords);
  if (load<u32>(job, Packing.HasOrbits)) writeTime(job, out + EVENT_FIELDS);
  store<u64>(job, globalId + 1, Packing.GlobalId);
}

/** Packs events until one has no room or needs JavaScript for its timestamp. Returns how many it packed. */
export function build(job: u32): u32 {
  const isSlink = load<u32>(job, Packing.Container) == Container.Slink;
  const headerBytes = load<u32>(job, Packing.Container) == Container.EventStorage ? EVENT_HEADER_BYTES : 0;
  const crcBytes: u32 = load<u32>(job, Packing.AddsCrc) ? 4 : 0;
  let rob = load<u32>(job, Packing.In);
  let out = load<u32>(job, Packing.Out);
  let events: u32 = 0;
  for (; rob < load<u32>(job, Packing.InEnd); events++) {
    const robBytes = 4 * load<u32>(rob, 4 * Header.TotalWords);
    const end = out + (isSlink ? robBytes - ROD + 8 : headerBytes + robBytes + crcBytes);
    if (end > load<u32>(job, Packing.OutEnd)) break;
    if (load<u32>(job, Packing.HasOrbits)) if (!advanceClock(job, rob, rob + robBytes)) break;
    if (isSlink) {
      store<u32>(out, Slink.BeginWord);
      copy(rob + ROD, out + 4, robBytes - ROD);
      store<u32>(end - 4, Slink.EndWord);
    } else {
      if (headerBytes) writeEventHeader(job, rob, out, robBytes + crcBytes);
      copy(rob, out + headerBytes, robBytes);
      if (crcBytes) {
        store<u32>(out + headerBytes, (robBytes + crcBytes) >>> 2, 4 * Header.TotalWords);
        store<u32>(out + headerBytes, Checksum.Crc16, 4 * Header.ChecksumType);
        store<u32>(end - 4, crc16Pair(job, rob + ROD, rob + robBytes));
      }
    }
    rob += robBytes;
    out = end;
  }
  store<u32>(job, rob, Packing.In);
  store<u32>(job, out, Packing.Out);
  return events;
}
