import type { WordFields } from '../../front-end.js';
import type { HitReader } from '../../analysis-support.js';
import { blocksOf, type DescribedBoard } from '../blocks.js';
import type { FrameReader } from '../frame-reader.js';

function fieldsOf(reader: FrameReader, word: number): WordFields {
  const type = reader.typeOf(word);
  const fields: WordFields = { type: type?.name ?? 'word' };
  for (const field of type?.fields ?? []) fields[field.name] = field.of(word);
  return type ? fields : { ...fields, value: word };
}

/** Reads the hits of described boards. A body that the description does not name is read as plain words. */
export function hitReaderOf(boards: readonly DescribedBoard[]): HitReader {
  return (fragment, visit) => {
    for (const { position, frame } of blocksOf(fragment).blocks) {
      const reader = boards[position]?.reader;
      if (!reader || frame.byteLength === 0 || reader.misfitOf(frame)) continue;
      const entries = reader.body.entriesIn(reader.bodyBytesOf(frame));
      for (let entry = 0; entry < entries; entry++) {
        if (reader.channels === 0)
          visit(position, reader.valueAt(frame, entry), fieldsOf(reader, reader.valueAt(frame, entry)));
        for (let channel = 0; channel < reader.channels; channel++)
          visit(position, undefined, {
            type: 'sample',
            channel,
            sample: entry,
            value: reader.valueAt(frame, entry, channel),
          });
      }
    }
  };
}
