import type { FragmentView } from '../../libs/formats/fragment.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { TableMaker } from '../../libs/front-ends/analysis-support.js';
import { WordTables } from '../../libs/analysis/word-tables.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';

/**
 * The table maker of the first kind that knows a fragment of the first event, or else of the run's record.
 * `allFragments` is iterated only for a kind that must learn its columns.
 */
export function tabulatorOf(
  run: RunReader,
  kinds: readonly Kind[],
  allFragments: Iterable<FragmentView>,
): TableMaker | undefined {
  const config = run.record?.config;
  const setup = { ...config, links: run.links };
  const firstFragments = run.firstFragments();
  if (firstFragments.length === 0) return kinds.find(({ name }) => name === config?.frontEnd)?.createTabulator?.(setup);
  for (const first of firstFragments) {
    for (const kind of kinds) {
      const own = kind.createTabulator?.(setup, first);
      if (own) return own;
      if (!kind.describePayload(first.toFragment())) continue;
      const tables = new WordTables(kind, run.links);
      for (const fragment of allFragments) tables.learn(fragment);
      return tables;
    }
  }
  return undefined;
}
