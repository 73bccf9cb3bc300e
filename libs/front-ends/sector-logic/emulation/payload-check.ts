import type { LinkConfig } from '../../../schema/config.js';
import { lowerSectorOf } from '../sectors.js';
import { BUNCHES, DEFAULT_CELL_MAP } from '../../../formats/decoding/cell-map.js';
import { encodeWord } from '../../../formats/decoding/decoded-words.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { Rod, RodHeader } from '../../../formats/rod.js';
import { Lhc } from '../../../formats/wire.js';
import { patternOf, wrongBoardId } from '../../emulation/crate-model.js';
import type { Patterns } from './cell-patterns.js';
import { decodeByReference } from './reference-decoder.js';

const MAX_CACHED_MASKS = 8;
const BCID_FIELD = Int32Array.from(
  { length: 16 },
  (_, bcid) => encodeWord('nswAngle', { bcid }) ^ encodeWord('nswAngle', {}),
);

/** A decoded word's type and bunch, which say whether it carries a BCID, and whose. */
function classOf(word: number): number {
  return ((word >>> 27) & 0x1c) | ((word >>> 22) & 3);
}

const [NSW_ANGLE, RPC_ANGLE] = [classOf(encodeWord('nswAngle', {})), classOf(encodeWord('rpcAngle', {}))];

/** Works out the expected payloads from the patterns that were sent, and caches them, since the patterns repeat. */
export class PayloadCheck {
  private readonly boards: { slid: number; sectorBits: number; raw: Patterns; decoded: Patterns }[];
  private readonly patternCount: number;
  private readonly cache = new Map<string, (Int32Array | undefined)[]>();
  private current = { version: 0, present: 0, misnamed: 0, payloads: [] as (Int32Array | undefined)[] };
  private readonly bcidBits = new Int32Array(32);

  /** `links` are those of the boards alone. */
  constructor(links: LinkConfig[], patterns: Patterns[]) {
    const decodedOf = new Map<Patterns, Patterns>();
    this.boards = patterns.map((raw, board) => {
      const link = links[board];
      const cellMap = DEFAULT_CELL_MAP[link.kind === 'forward' ? 'forward' : 'endcap'];
      const decoded = decodedOf.get(raw) ?? raw.map((words) => decodeByReference(words, cellMap));
      decodedOf.set(raw, decoded);
      const sectorBits = encodeWord('candidate', {
        forward: Number(link.kind === 'forward'),
        sector: lowerSectorOf(link, links),
      });
      return { slid: link.slid ?? 0, sectorBits, raw, decoded };
    });
    this.patternCount = patterns[0].length;
    for (const version of [Rod.RawVersion, Rod.DecodedVersion]) {
      for (let event = 0; event < this.patternCount; event++)
        this.expected(version, event, 2 ** patterns.length - 1, 0);
    }
  }

  holds(fragment: FragmentView, bcid: number, event: number, present: number, misnamed: number): boolean {
    const { words, payload, payloadWords } = fragment;
    const version = fragment.header(RodHeader.Version);
    if (version !== Rod.RawVersion && version !== Rod.DecodedVersion) return false;
    const expected = this.expected(version, event, present, misnamed);
    if (expected.length !== payloadWords) return false;
    const { bcidBits } = this;
    for (let bunch = 0; bunch < BUNCHES; bunch++) {
      const ownBcid = (bcid + bunch - 1 + Lhc.CrossingsPerOrbit) % Lhc.CrossingsPerOrbit;
      bcidBits[NSW_ANGLE + bunch] = bcidBits[RPC_ANGLE + bunch] =
        version === Rod.RawVersion ? 0 : BCID_FIELD[ownBcid % 16];
    }
    let difference = 0;
    for (let at = 0; at < payloadWords; at++)
      difference |= words[payload + at] ^ expected[at] ^ bcidBits[classOf(expected[at])];
    return difference === 0;
  }

  /** The expected payload, with 0 for the BCIDs of angle words. */
  private expected(version: number, event: number, present: number, misnamed: number): Int32Array {
    const { current, cache } = this;
    if (current.version !== version || current.present !== present || current.misnamed !== misnamed) {
      const key = `${version} ${present} ${misnamed}`;
      const payloads = cache.get(key) ?? new Array<Int32Array | undefined>(this.patternCount).fill(undefined);
      if (cache.size < MAX_CACHED_MASKS) cache.set(key, payloads);
      this.current = { version, present, misnamed, payloads };
    }
    return (this.current.payloads[event % this.patternCount] ??= this.workOut(event));
  }

  private workOut(event: number): Int32Array {
    const { version, present, misnamed } = this.current;
    const words: number[] = [];
    for (const [board, { slid, sectorBits, raw, decoded }] of this.boards.entries()) {
      if (!(present & (1 << board))) continue;
      const pattern = patternOf(event, board, this.patternCount);
      if (version === Rod.RawVersion) words.push(misnamed & (1 << board) ? wrongBoardId(slid) : slid, ...raw[pattern]);
      else for (const word of decoded[pattern]) words.push(word + sectorBits);
    }
    return new Int32Array(words);
  }
}
