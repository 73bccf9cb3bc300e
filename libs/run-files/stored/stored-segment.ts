import type { FragmentView } from '../../formats/fragment.js';
import { isDescribed } from '../../front-ends/described/blocks.js';
import type { Stand } from '../../front-ends/described/stand.js';
import { boardsOf, type StoredLink } from '../../schema/links.js';
import { standOf } from '../stand-metadata.js';
import { EventNumbering } from './event-numbering.js';
import { linksIn } from './stored-links.js';
import type { StoredRecord } from './stored-record.js';
import { standIn } from './stored-stand.js';

/** Where a source's descriptions come from. If there are both, names come from the record and types from the metadata. */
export interface SegmentPapers {
  name?: string;
  sourceId?: number;
  record?: StoredRecord;
  /** Where the record's other files are. */
  folder?: string;
  metadata?: readonly string[];
  /** The address of the ROS that it sent this run to. */
  ros?: string;
}

/** What is known of the boards behind one source id. It never serves for another's fragments. */
export class StoredSegment {
  readonly name?: string;
  readonly sourceId?: number;
  readonly record?: StoredRecord;
  readonly folder?: string;
  /** Undefined unless the boards are described ones, and their descriptions are at hand. */
  readonly stand?: Stand;
  readonly hasDescribedBoards: boolean;
  readonly links?: readonly StoredLink[];
  readonly boardNames: string[];
  /** Why the descriptions in the metadata cannot be used. */
  readonly problem?: string;

  /** `firstFragments` are its own among the first event's. They are valid until the run is read on. */
  constructor(
    readonly papers: SegmentPapers = {},
    readonly firstFragments: readonly FragmentView[] = [],
    readonly numbering = new EventNumbering(),
  ) {
    const { record, metadata = [] } = papers;
    const { stand, problem } = standIn(metadata);
    this.name = papers.name;
    this.sourceId = papers.sourceId;
    this.record = record;
    this.folder = papers.folder;
    this.stand = stand ?? (record?.config && standOf(record.config));
    this.hasDescribedBoards = firstFragments.some(isDescribed);
    this.links = record?.config?.links ?? this.stand?.links ?? linksIn(metadata);
    this.boardNames = boardsOf(this.stand?.links ?? this.links ?? []).map(({ name }) => name);
    this.problem = problem;
  }
}
