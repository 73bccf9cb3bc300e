/** What a run was taken under, such as the beam energy or a high voltage. */

export type Conditions = Record<string, number | string>;

export interface ConditionChange {
  time: string;
  name: string;
  /** Null if it could not be read. */
  value: number | string | null;
}

/** The part of a run's record. Each key is there only if it has entries. */
export interface RunConditions {
  /** At START. */
  conditions?: Conditions;
  conditionUnits?: Record<string, string>;
  conditionChanges?: ConditionChange[];
}

export const MAX_CONDITIONS = 64;
const MAX_VALUE_LENGTH = 200;

/** The fields of a record that `--where` can use beside the conditions. */
export const RUN_FIELDS = [
  'runNumber',
  'runType',
  'segment',
  'startedAt',
  'seconds',
  'ending',
  'events',
  'flaggedEvents',
  'comment',
] as const;

/** A clause, unless these will do as the names of a run's conditions. */
export function conditionNamesProblem(names: readonly string[]): string | undefined {
  if (names.length > MAX_CONDITIONS) return `has more than ${MAX_CONDITIONS} conditions`;
  for (const name of names) {
    if (!/^[A-Za-z]\w{0,39}$/.test(name))
      return `has "${name.slice(0, 50)}", which is no name: write a letter, and then letters, digits or _`;
    if (RUN_FIELDS.some((field) => field === name)) return `has ${name}, which is a field of every run`;
    if (names.filter((other) => other.toUpperCase() === name.toUpperCase()).length > 1) return `has ${name} twice`;
  }
  return undefined;
}

/** A decimal number becomes a number, unless that would lose digits. Throws a clause. */
export function conditionValueOf(typed: string): number | string {
  const text = typed.trim();
  if (text === '') throw new Error('no value');
  if (text.length > MAX_VALUE_LENGTH || /\p{Cc}/u.test(text))
    throw new Error(`more than one line of plain text, or over ${MAX_VALUE_LENGTH} characters`);
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber && (!/^[+-]?\d+$/.test(text) || Number.isSafeInteger(Number(text))) ? Number(text) : text;
}

/** From texts such as `beamGeV=5`. Throws a clause. */
export function parseConditions(settings: readonly string[]): Conditions {
  const pairs = settings.map((setting) => {
    const [, name, value] = /^([^=]*)=(.*)$/s.exec(setting) ?? [];
    if (name === undefined) throw new Error(`has "${setting.slice(0, 50)}", which is not NAME=VALUE`);
    return [name.trim(), value] as const;
  });
  const problem = conditionNamesProblem(pairs.map(([name]) => name));
  if (problem) throw new Error(problem);
  return Object.fromEntries(
    pairs.map(([name, value]) => {
      try {
        return [name, conditionValueOf(value)];
      } catch (cause) {
        throw new Error(`gives ${name} ${(cause as Error).message}`, { cause });
      }
    }),
  );
}

/** As a user's program gets them in its environment. */
export function variablesOf(conditions: Conditions = {}): Record<string, string> {
  const entries = Object.entries(conditions);
  return Object.fromEntries(entries.map(([name, value]) => [`SROD_SET_${name.toUpperCase()}`, String(value)]));
}

export function conditionsText({ conditions = {}, conditionUnits = {} }: RunConditions): string {
  const unitOf = (name: string): string => (Object.hasOwn(conditionUnits, name) ? ` ${conditionUnits[name]}` : '');
  return Object.entries(conditions)
    .map(([name, value]) => `${name} = ${value}${unitOf(name)}`)
    .join(', ');
}

export function conditionNamesIn(runs: readonly RunConditions[]): string[] {
  return [...new Set(runs.flatMap(({ conditions = {} }) => Object.keys(conditions)))];
}

export function conditionOf({ conditions = {} }: RunConditions, name: string): number | string | undefined {
  return Object.hasOwn(conditions, name) ? conditions[name] : undefined;
}
