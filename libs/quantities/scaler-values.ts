/** What the builder counts of scalers and spills, and what that comes to. */
import { compile } from '../expressions/expression.js';
import type { Physics } from '../schema/physics.js';

/** By name. Null is a formula that has no value, as after a division by 0. */
export type ScalerValues = Record<string, number | null>;

export interface Spill {
  /** From 1 in each run. */
  spill: number;
  /** When its first and its last event were built, in milliseconds since 1970. */
  startMs: number;
  endMs: number;
  firstEvent: number;
  lastEvent: number;
  /** Each counter's increase, in the order of `counterNamesOf`. */
  increases: number[];
}

/** The state lies behind the builder's other counters, so it is part of the checkpoint. */
export const enum SpillState {
  EndedSpills,
  /** Of the spill under way, or 0 between spills. */
  FirstEvent,
  LastEvent,
  StartMs,
  EndMs,
  /** The value of the spill's quantity, once that has had one. */
  HasValue,
  Value,
  Counters,
}

export const enum CounterState {
  Total,
  LastReading,
  TotalAtLastSpill,
  Length,
}

/** The scalers that are read from the data. The others are formulas. */
export function counterNamesOf({ scalers = {} }: Physics): string[] {
  return Object.keys(scalers).filter((name) => typeof scalers[name] !== 'string');
}

export const counterAt = (nth: number): number => SpillState.Counters + nth * CounterState.Length;

export function stateLengthOf(physics: Physics): number {
  return physics.scalers || physics.spill ? counterAt(counterNamesOf(physics).length) : 0;
}

export function totalsIn(state: ArrayLike<number>, physics: Physics): number[] {
  return counterNamesOf(physics).map((_, nth) => state[counterAt(nth) + CounterState.Total] ?? 0);
}

/** Gives a function from the counters' increases to all scalers' values. */
export function scalerFormulasOf(physics: Physics): (increases: readonly number[]) => ScalerValues {
  const [{ scalers = {} }, counters] = [physics, counterNamesOf(physics)];
  const formulas = new Map(
    Object.entries(scalers).flatMap(([name, text]) => (typeof text === 'string' ? [[name, compile(text)]] : [])),
  );
  return (increases) => {
    const known = new Map<string, number | undefined>(counters.map((name, nth) => [name, increases[nth]]));
    const valueOf = (name: string): number | undefined => {
      if (!known.has(name)) {
        const value = formulas.get(name)?.evaluate(valueOf);
        known.set(name, typeof value === 'number' ? value : undefined);
      }
      return known.get(name);
    };
    return Object.fromEntries(Object.keys(scalers).map((name) => [name, valueOf(name) ?? null]));
  };
}

/** A spill as it is stored and shown. */
export interface SpillRecord extends Pick<Spill, 'spill' | 'firstEvent' | 'lastEvent'> {
  startedAt: string;
  endedAt: string;
  scalers: ScalerValues;
}

export function spillRecordOf(
  { startMs, endMs, increases, ...own }: Spill,
  valuesOf: ReturnType<typeof scalerFormulasOf>,
): SpillRecord {
  const [startedAt, endedAt] = [startMs, endMs].map((ms) => new Date(ms).toISOString());
  return { ...own, startedAt, endedAt, scalers: valuesOf(increases) };
}
