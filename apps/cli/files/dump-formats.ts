/** The ways in which `srod dump` can print a file. */
import type { ContainerFormat } from '../../../libs/formats/containers.js';
import { decodeWord } from '../../../libs/formats/decoded-words.js';
import { checksumTypeAt, type FragmentView } from '../../../libs/formats/fragment.js';
import { EventField } from '../../../libs/formats/full-event.js';
import { Rod, RodHeader } from '../../../libs/formats/rod.js';
import { hex } from '../../../libs/formats/wire.js';
import type { FrontEnd } from '../../../libs/front-ends/front-end.js';
import { printable } from '../../../libs/log/message.js';
import type { FileEvent, FileRecord } from '../../../libs/run-files/file-items.js';
import { csvRow } from '../terminal/output.js';
import { annotate, describeFragment } from '../../../libs/quality/annotate.js';

export interface DumpFormat {
  heading?: string;
  record?(record: FileRecord): string[];
  fragment(view: FragmentView, event: FileEvent): string[];
}

export function annotatedFormat(container: ContainerFormat, frontEnds: readonly FrontEnd[]): DumpFormat {
  return {
    record: ({ name, offset, strings, words }) => [
      printable(`# ${name} record at byte ${offset}: ${(strings.length > 0 ? strings : words.slice(2)).join(' ')}`),
    ],
    fragment(view, { offset, header }) {
      const seconds = header?.[checksumTypeAt(header, 0) + 1 + EventField.Seconds];
      const time = seconds === undefined ? '' : `, written ${new Date(1000 * (seconds >>> 0)).toISOString()}`;
      const title = `# extended L1ID ${hex(view.header(RodHeader.ExtendedL1id))}, in the event at byte ${offset}${time}`;
      return ['', title, ...annotate(view, frontEnds, container === 'slink' ? 'rod' : 'rob')];
    },
  };
}

export function jsonFormat(frontEnds: readonly FrontEnd[]): DumpFormat {
  return {
    fragment(view, { offset }) {
      const fragment = view.toFragment();
      return [JSON.stringify({ offset, ...fragment, words: describeFragment(fragment, frontEnds).payload })];
    },
  };
}

const EVENT_COLUMNS = ['runNumber', 'sourceId', 'ecrCount', 'l1id', 'bcid'] as const;
const CANDIDATE_COLUMNS = [
  'forward',
  'sector',
  'bunch',
  'roi',
  'pt',
  'charge',
  'coincidenceFlags',
  'innerFlags',
] as const;

/** `onOtherPayload` is told of each fragment that has no decoded payload to take candidates from. */
export function candidateFormat(format: 'csv' | 'jsonl', onOtherPayload: () => void): DumpFormat {
  const columns = [...EVENT_COLUMNS, 'flags', ...CANDIDATE_COLUMNS];
  return {
    heading: format === 'csv' ? csvRow(columns) : undefined,
    fragment(view) {
      if (view.header(RodHeader.Version) !== Rod.DecodedVersion) {
        onOtherPayload();
        return [];
      }
      const fragment = view.toFragment();
      return fragment.payload.map(decodeWord).flatMap((word) => {
        if (word.type !== 'candidate') return [];
        const values = [
          ...EVENT_COLUMNS.map((name) => fragment[name]),
          fragment.flags,
          ...CANDIDATE_COLUMNS.map((name) => word[name]),
        ];
        return format === 'csv'
          ? csvRow(values.map((value) => (Array.isArray(value) ? value.join(' ') : value)))
          : JSON.stringify(Object.fromEntries(columns.map((name, at) => [name, values[at]])));
      });
    },
  };
}
