/** The eight word types of the Run-3 payload. Each field is [highest bit, lowest bit]. */
type Fields = Readonly<Record<string, readonly [number, number, 'signed'?]>>;

const COMMON_FIELDS = { forward: [28, 28], sector: [27, 24], bunch: [23, 22] } as const;
const TYPE_SHIFT = 29;

/** In the order of their type numbers. */
const WORD_TYPES = {
  candidate: { innerFlags: [19, 16], coincidenceFlags: [15, 13], charge: [12, 12], pt: [11, 8], roi: [7, 0] },
  bigWheel: {
    strip: [13, 13],
    chip: [12, 11],
    candidate: [10, 10],
    highPt: [9, 9],
    hitId: [8, 6],
    position: [5, 5],
    delta: [4, 0, 'signed'],
  },
  eifi: { chamber: [18, 16], fi: [15, 8], ei: [7, 0] },
  tile: { bcid: [15, 12], modules: [11, 0] },
  nswPosition: { candidate: [21, 20], input: [19, 17], phi: [13, 8], eta: [7, 0] },
  nswAngle: {
    candidate: [21, 20],
    input: [19, 17],
    bcid: [16, 13],
    nswId: [12, 9],
    lowResolution: [6, 6],
    phiResolution: [5, 5],
    deltaTheta: [4, 0],
  },
  rpcPosition: { candidate: [21, 20], phi: [11, 6], eta: [5, 0] },
  rpcAngle: { candidate: [21, 20], bcid: [16, 13], flag: [11, 10], deltaPhi: [9, 7], deltaEta: [6, 4] },
} as const satisfies Record<string, Fields>;

export type DecodedWordType = keyof typeof WORD_TYPES;
type FieldName<Type extends DecodedWordType> = keyof (typeof WORD_TYPES)[Type] | keyof typeof COMMON_FIELDS;

/** One word of the decoded payload, with its fields by name. */
export type DecodedWord = {
  [Type in DecodedWordType]: { type: Type } & Record<FieldName<Type>, number>;
}[DecodedWordType];

const TYPE_NAMES = Object.keys(WORD_TYPES) as DecodedWordType[];
const FIELDS_BY_TYPE = TYPE_NAMES.map((type) =>
  Object.entries<Fields[string]>({ ...COMMON_FIELDS, ...WORD_TYPES[type] }),
);

function valueOf(word: number, bits: Fields[string]): number {
  const above = 31 - bits[0];
  return bits.length > 2 ? (word << above) >> (above + bits[1]) : (word << above) >>> (above + bits[1]);
}

/** For each word type, in the order of their numbers: its name and its fields. */
export const WORD_LAYOUTS = TYPE_NAMES.map((type, number) => ({
  type,
  fields: FIELDS_BY_TYPE[number].map(([name, bits]) => ({ name, of: (word: number) => valueOf(word, bits) })),
}));

export function typeNumberOf(word: number): number {
  return word >>> TYPE_SHIFT;
}

export function wordTypeOf(word: number): DecodedWordType {
  return TYPE_NAMES[word >>> TYPE_SHIFT];
}

/** Whether this is a position word, which its angle word must follow at once. */
export function opensPair(word: number): boolean {
  const type = wordTypeOf(word);
  return type === 'nswPosition' || type === 'rpcPosition';
}

/** Names the fields of one word of the decoded payload. */
export function decodeWord(word: number): DecodedWord {
  const decoded: Record<string, number | string> = { type: wordTypeOf(word) };
  for (const [name, bits] of FIELDS_BY_TYPE[word >>> TYPE_SHIFT]) decoded[name] = valueOf(word, bits);
  return decoded as DecodedWord;
}

/** For loops that want one field of many words. */
export function fieldReader<Type extends DecodedWordType>(type: Type, name: FieldName<Type>): (word: number) => number {
  const bits = ({ ...COMMON_FIELDS, ...WORD_TYPES[type] } as Fields)[name as string];
  return (word) => valueOf(word, bits);
}

/** Fields that are not given are 0. */
export function encodeWord<Type extends DecodedWordType>(
  type: Type,
  values: Partial<Record<FieldName<Type>, number>>,
): number {
  const typeNumber = TYPE_NAMES.indexOf(type);
  return FIELDS_BY_TYPE[typeNumber].reduce(
    (word, [name, [high, low]]) =>
      word | (((values[name as FieldName<Type>] ?? 0) & (2 ** (high - low + 1) - 1)) << low),
    typeNumber << TYPE_SHIFT,
  );
}
