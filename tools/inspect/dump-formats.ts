/** The ways in which `srod dump` can print a file. */
import type { FragmentView } from '../../libs/formats/fragment.js';
import { EventField, eventFieldOf } from '../../libs/formats/files/full-event.js';
import { RodHeader } from '../../libs/formats/rod.js';
import { hex } from '../../libs/formats/wire.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { CandidateTable } from '../../libs/front-ends/analysis-support.js';
import { printable } from '../../libs/runtime/log/message.js';
import { annotate } from '../../libs/analysis/annotate.js';
import { namedFragment } from '../../libs/analysis/describe.js';
import type { FileEvent, FileRecord } from '../../libs/run-files/reading/file-items.js';
import { causesOf } from '../../libs/run-files/stored/blame.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { csvRow } from '../../libs/tables/csv.js';

export interface DumpFormat {
  heading?: string;
  record?(record: FileRecord): string[];
  fragment(view: FragmentView, event: FileEvent): Iterable<string>;
}

export function annotatedFormat(run: RunReader, kinds: readonly Kind[]): DumpFormat {
  let lastPath = run.found.files.length > 1 ? undefined : run.file.path;
  const newFile = (): string[] => {
    const isNew = lastPath !== run.file.path;
    lastPath = run.file.path;
    return isNew ? [printable(`# file ${lastPath}`)] : [];
  };
  return {
    record: ({ name, offset, strings, words }) => [
      ...newFile(),
      printable(`# ${name} record at byte ${offset}: ${(strings.length > 0 ? strings : words.slice(2)).join(' ')}`),
    ],
    *fragment(view, { offset, header }) {
      const seconds = eventFieldOf(header, EventField.Seconds);
      const time = seconds === undefined ? '' : `, written ${new Date(1000 * seconds).toISOString()}`;
      const title = `# extended L1ID ${hex(view.header(RodHeader.ExtendedL1id))}, in the event at byte ${offset}${time}`;
      yield* [...newFile(), '', title];
      const options = { links: run.links, causes: causesOf(view, kinds, run) };
      yield* annotate(view, kinds, run.file.format === 'slink' ? 'rod' : 'rob', options);
    },
  };
}

export function jsonFormat(run: RunReader, kinds: readonly Kind[]): DumpFormat {
  return {
    fragment(view, { offset }) {
      const file = run.found.files.length > 1 ? run.file.path : undefined;
      const causes = causesOf(view, kinds, run);
      return [
        JSON.stringify({
          file,
          offset,
          ...namedFragment(view, kinds),
          causes: Object.keys(causes).length > 0 ? causes : undefined,
        }),
      ];
    },
  };
}

const EVENT_COLUMNS = ['runNumber', 'sourceId', 'ecrCount', 'l1id', 'bcid'] as const;

/** `onOtherPayload` is told of each fragment that has no payload to take candidates from. */
export function candidateFormat(
  format: 'csv' | 'jsonl',
  candidates: CandidateTable,
  onOtherPayload: () => void,
): DumpFormat {
  const columns = [...EVENT_COLUMNS, 'flags', ...candidates.columns];
  return {
    heading: format === 'csv' ? csvRow(columns) : undefined,
    fragment(view) {
      const fragment = view.toFragment();
      const rows = candidates.rowsOf(fragment);
      if (!rows) onOtherPayload();
      return (rows ?? []).map((row) => {
        const values = [...EVENT_COLUMNS.map((name) => fragment[name]), fragment.flags, ...row];
        return format === 'csv'
          ? csvRow(values.map((value) => (Array.isArray(value) ? value.join(' ') : value)))
          : JSON.stringify(Object.fromEntries(columns.map((name, at) => [name, values[at]])));
      });
    },
  };
}
