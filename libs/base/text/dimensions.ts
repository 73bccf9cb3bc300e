/** The units that people may type, by what is measured. */

export interface Dimension {
  /** The unit of a number that is typed without one. */
  bareUnit?: string;
  examples?: string;
  /** Each unit's size in bare units, by its name in lower case. */
  factors: Record<string, number>;
  /** For a unit that can be taken in two ways: what to write in its place. */
  choices?(number: string, unit: string): string | undefined;
}

const DECIMAL = { k: 1e3, m: 1e6, g: 1e9, t: 1e12 };
const BINARY = { ki: 2 ** 10, mi: 2 ** 20, gi: 2 ** 30, ti: 2 ** 40 };
const MILLISECONDS: [names: string, ms: number][] = [
  ['us \u03bcs', 0.001],
  ['ms msec millisecond milliseconds', 1],
  ['s sec secs second seconds', 1000],
  ['min mins minute minutes', 60_000],
  ['h hr hrs hour hours', 3_600_000],
  ['d day days', 86_400_000],
];

/** Each prefix, alone and before the unit. */
function prefixed(prefixes: Record<string, number>, unit: string): Record<string, number> {
  const withUnit = Object.entries(prefixes).map(([prefix, factor]): [string, number] => [prefix + unit, factor]);
  return { ...prefixes, ...Object.fromEntries(withUnit), [unit]: 1 };
}

function timeIn(bareUnit: string, bareMs: number): Dimension {
  const factors = MILLISECONDS.flatMap(([names, ms]) =>
    names.split(' ').map((name): [string, number] => [name, ms / bareMs]),
  );
  return {
    bareUnit,
    examples: '1500ms, 10s or 2min',
    factors: Object.fromEntries(factors),
    choices: (number, unit) =>
      /^m$/i.test(unit) ? `${number}min for minutes, or ${number}ms for milliseconds` : undefined,
  };
}

function milliOrMega(number: string, unit: string): string | undefined {
  const mega = `${number}M${unit.length > 1 ? 'Hz' : ''}`;
  return /^m([hH][zZ])?$/.test(unit) ? `${mega} for mega, or ${Number(number) / 1000} for milli` : undefined;
}

function bitsOrBytes(number: string, unit: string): string | undefined {
  const [, prefix] = /^([KMGT]i?)b$/.exec(unit) ?? /^([kmgt]i?)bits?$/i.exec(unit) ?? [];
  return prefix && `${number} ${prefix}B for bytes, or ${Number(number) / 8} ${prefix}B if bits are meant`;
}

function decimalOrBinary(number: string, unit: string): string | undefined {
  const prefix = /^([kmgt])b?$/i.exec(unit)?.[1].toUpperCase();
  return prefix && `${number} ${prefix}iB, since ${number} ${prefix}B is no power of two`;
}

const SIZE = { bareUnit: 'bytes', factors: { ...prefixed({ ...DECIMAL, ...BINARY }, 'b'), byte: 1, bytes: 1 } };

export const DIMENSIONS = {
  /** Ids, ports and addresses. */
  plain: { factors: {} },
  count: { examples: '100k or 1M', factors: DECIMAL, choices: milliOrMega },
  rate: { bareUnit: 'Hz', examples: '100 kHz or 1M', factors: prefixed(DECIMAL, 'hz'), choices: milliOrMega },
  seconds: timeIn('seconds', 1000),
  milliseconds: timeIn('milliseconds', 1),
  size: { ...SIZE, examples: '64 KiB or 2GB', choices: bitsOrBytes },
  /** A size that is a power of two. */
  bufferSize: {
    ...SIZE,
    examples: '64 KiB or 4 MiB',
    choices: (number, unit) => decimalOrBinary(number, unit) ?? bitsOrBytes(number, unit),
  },
  share: { examples: '1%', factors: { '%': 0.01 } },
} satisfies Record<string, Dimension>;

export function isUnit(word: string): boolean {
  return Object.values(DIMENSIONS).some(({ factors }) => Object.hasOwn(factors, word.toLowerCase()));
}
