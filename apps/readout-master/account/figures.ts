/** Turns the apps' counters into the figures of a status and of a run's record. */
import type { Config } from '../../../libs/schema/config.js';
import type { LinkCounts } from '../../../libs/run-record/run-summary.js';
import { BOARD_ERRORS, BYTE_FATES, FAULT_KINDS } from '../../../libs/runtime/counters/layouts.js';
import type { OutputName } from '../../../libs/run-record/ledger/loss.js';
import type { Counters } from '../supervision/dataflow.js';

/** The counts under these keys, added up. */
export function sumOf<Key extends string>(
  keys: readonly Key[],
  ...parts: (Partial<Record<NoInfer<Key>, number>> | undefined)[]
): Record<Key, number> {
  const totalOf = (key: Key): number => parts.reduce((total, part) => total + (part?.[key] ?? 0), 0);
  return Object.fromEntries(keys.map((key) => [key, totalOf(key)])) as Record<Key, number>;
}

/** Each link's totals. `earlier` has the counts from before the segment rejoined the run, which are added. */
export function linkCountsOf(
  { links, boardTypes }: Config,
  counters: Counters,
  earlier: LinkCounts[] = [],
): LinkCounts[] {
  return counters.links.map((link, index) => {
    const { name, kind } = links[index];
    const errorNames = Object.keys(boardTypes?.[kind]?.errors ?? {});
    const errors = Object.fromEntries(errorNames.map((error, nth) => [error, link[BOARD_ERRORS[nth]]]));
    const before = earlier.find((counts) => counts.name === name);
    return {
      name,
      receivedBytes: link.takenBytes + (before?.receivedBytes ?? 0),
      ...sumOf(BYTE_FATES, link, before),
      faults: sumOf(FAULT_KINDS, link, before?.faults),
      ...(errorNames.length > 0 && { errors: sumOf(errorNames, errors, before?.errors) }),
    };
  });
}

/** `rejected` are the events that the output has dealt with by leaving them out. */
export function outputsOf(
  { output }: Config,
  { builder }: Counters,
): { name: OutputName; events: number; rejected: number }[] {
  return (['file', 'ros'] as const).flatMap((name) =>
    output[name]
      ? { name, events: builder[`${name}Events`], rejected: name === 'file' ? builder.rejectedEvents : 0 }
      : [],
  );
}
