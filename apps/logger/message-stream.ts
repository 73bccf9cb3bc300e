import type { Socket } from 'node:net';
import { Unpackr } from 'msgpackr/unpack';
import { type Message, SEVERITIES } from '../../libs/runtime/log/message.js';

const MAX_RECORD_BYTES = 1 << 18;
const unpackr = new Unpackr({ useRecords: false });

function isMessage(record: unknown): record is Message {
  const { time, severity, id, code, application, host, text } = (record ?? {}) as Message;
  return (
    SEVERITIES.includes(severity) &&
    (code === undefined || typeof code === 'number') &&
    [time, id, application, host, text].every((field) => typeof field === 'string')
  );
}

/** Calls back with each msgpackr record of a client. A client that sends anything else is hung up on. */
export function readMessages(client: Socket, onMessage: (message: Message) => void): void {
  let unread: Buffer = Buffer.alloc(0);
  client.on('error', () => undefined);
  client.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    const records: unknown[] = [];
    let readBytes = 0;
    try {
      unpackr.unpackMultiple(unread, (record: unknown, _start?: number, end = 0) => {
        records.push(record);
        readBytes = end;
      });
    } catch {
      // The last record is not whole yet.
    }
    unread = unread.subarray(readBytes);
    if (unread.length > MAX_RECORD_BYTES || !records.every(isMessage)) client.destroy();
    else records.forEach(onMessage);
  });
}
