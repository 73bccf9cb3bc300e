/** The ways in which `srod dump` can print a file. */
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
import { type EventPart, isStandIn, type ReadableRun } from '../../libs/run-files/stored/readable-run.js';
import { csvRow } from '../../libs/tables/csv.js';

export interface DumpFormat {
  heading?: string;
  record?(record: FileRecord): string[];
  fragment(part: EventPart, event: FileEvent): Iterable<string>;
}

/** `kinds` are by segment. */
export function annotatedFormat(run: ReadableRun, kinds: readonly Kind[][]): DumpFormat {
  let lastPath = run.found.files.length > 1 ? undefined : run.file.path;
  const newFile = (path = run.file.path): string[] => {
    const isNew = lastPath !== path;
    lastPath = path;
    return isNew ? [printable(`# file ${lastPath}`)] : [];
  };
  return {
    record: ({ name, offset, strings, words }) => [
      ...newFile(),
      printable(`# ${name} record at byte ${offset}: ${(strings.length > 0 ? strings : words.slice(2)).join(' ')}`),
    ],
    *fragment({ view, segment }, event) {
      const { path, offset } = run.locate(event, view);
      const seconds = eventFieldOf(event.header, EventField.Seconds);
      const time = seconds === undefined ? '' : `, written ${new Date(1000 * seconds).toISOString()}`;
      const title = `# extended L1ID ${hex(view.header(RodHeader.ExtendedL1id))}, in the event at byte ${offset}${time}`;
      yield* [...newFile(path), '', title];
      const options = {
        links: run.segments[segment].links,
        causes: causesOf(view, kinds[segment], run.segments[segment]),
      };
      yield* annotate(view, kinds[segment], run.file.format === 'slink' ? 'rod' : 'rob', options);
    },
  };
}

export function jsonFormat(run: ReadableRun, kinds: readonly Kind[][]): DumpFormat {
  return {
    fragment({ view, segment }, event) {
      const { path, offset } = run.locate(event, view);
      const file = run.found.files.length > 1 ? path : undefined;
      const causes = causesOf(view, kinds[segment], run.segments[segment]);
      return [
        JSON.stringify({
          file,
          offset,
          ...namedFragment(view, kinds[segment]),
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
    fragment({ view }) {
      if (isStandIn(view)) return [];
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
