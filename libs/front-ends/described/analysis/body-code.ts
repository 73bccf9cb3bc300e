/** Turns a board's description into code that decodes the body of its frames, several times as fast as reading the description. */
import { type Code, link } from '../../../expressions/expression.js';
import type { BitField } from '../../../formats/frames/bit-field.js';
import { INDEX, type Rows } from '../../../tables/rows.js';
import type { FrameReader, NamedWord } from '../frame-reader.js';

/** Adds the rows of the body at `start`. */
export type BodyDecoder = (view: DataView, start: number, bodyBytes: number, board: number) => void;

/** What `field.of(word)` gives. */
function codeOf({ pieces, width, isSigned }: BitField): Code {
  let below = width;
  const parts = pieces.map(
    (piece) => `((word >>> ${piece.shift}) & ${-1 >>> (32 - piece.width)}) << ${(below -= piece.width)}`,
  );
  return isSigned ? `((${parts.join(' | ')}) << ${32 - width}) >> ${32 - width}` : `(${parts.join(' | ')}) >>> 0`;
}

/** The code that looks up a table's arrays, and that which fills in each for one row. It is empty for what nobody wants. */
function rowCodeOf(rows: Rows, nth: number, board: number, word: Code, cells: Code[]): { lookUp: Code; fills: Code[] } {
  const arrays = [
    { from: 'boards', value: 'board', isWanted: true },
    { from: 'words', value: word, isWanted: rows.wants(board, -1) },
    ...cells.map((value, at) => ({ from: `columns[${at}]`, value, isWanted: rows.wants(board, at) })),
  ];
  return {
    lookUp: arrays
      .map(({ from, isWanted }, at) => (isWanted ? `const array${nth}_${at} = rows${nth}.${from};` : ''))
      .join(' '),
    fills: arrays.map(({ value, isWanted }, at) => (isWanted ? `array${nth}_${at}[row${nth}] = ${value};` : '')),
  };
}

/** Each word is of the first of the `types` that it fits. */
export function wordsCode(types: { type: NamedWord; rows: Rows }[], { value }: FrameReader, board: number): Code {
  const parts = types.map(({ type, rows }, nth) => {
    const isOwn = `(word & ${type.mask}) === ${type.bits}`;
    if (!rows.wants(board)) return { before: '', each: `if (${isOwn}) continue;`, after: '' };
    const cells = rows.table.columns.map((column) => {
      const field = type.fields.find(({ name }) => name === column.name);
      // A table may have columns that only another type of board has.
      return column === INDEX ? `row${nth} - first${nth}` : field ? codeOf(field) : 'NaN';
    });
    const { lookUp, fills } = rowCodeOf(rows, nth, board, 'word >>> 0', cells);
    return {
      before: `const first${nth} = rows${nth}.reserve(bodyBytes >> 2); let row${nth} = first${nth}; ${lookUp}`,
      each: `if (${isOwn}) { ${fills.join(' ')} row${nth}++; continue; }`,
      after: `rows${nth}.count = row${nth};`,
    };
  });
  return `
    ${parts.map(({ before }) => before).join('\n')}
    for (let at = start, end = start + bodyBytes - 3; at < end; at += 4) {
      const word = view.getInt32(at, ${value.isLittleEndian});
      ${parts.map(({ each }) => each).join('\n')}
    }
    ${parts.map(({ after }) => after).join('\n')}`;
}

/** A reader gets each waveform in one piece. */
export function samplesCode(rows: Rows, { value }: FrameReader, board: number): Code {
  const { lookUp, fills } = rowCodeOf(rows, 0, board, 'NaN', ['channel', 'sample', codeOf(value)]);
  const [ownBoard, noWord, ownChannel, ...rest] = fills;
  return `
    const count = body.entriesIn(bodyBytes);
    if (count === 0) return;
    if (count !== rows0.stretch) rows0.flush();
    rows0.stretch = count;
    const step = body.offsetOf(bodyBytes, 1, 0) - body.offsetOf(bodyBytes, 0, 0);
    for (let channel = 0; channel < body.channels; channel++) {
      let row0 = rows0.reserve(count); ${lookUp} ${ownBoard} ${ownChannel}
      for (let sample = 0, at = start + body.offsetOf(bodyBytes, 0, channel); sample < count; sample++, at += step) {
        const word = view.get${{ 1: 'Uint8', 2: 'Uint16', 4: 'Int32' }[value.bytes]}(at, ${value.isLittleEndian});
        ${noWord && ownBoard + noWord + ownChannel} ${rest.join(' ')} row0++;
      }
      rows0.count = row0;
    }`;
}

/** `tables` are those that the code is for, in its order. */
export function linkBody(code: Code, tables: readonly Rows[], { body }: FrameReader): BodyDecoder {
  const scope = Object.fromEntries(tables.map((rows, nth) => [`rows${nth}`, rows]));
  return link(`(view, start, bodyBytes, board) => { ${code} }`, { ...scope, body });
}
