import { FullEvent, globalIdOf } from '../../formats/files/full-event.js';
import { Header } from '../../formats/rob.js';

/** Gives events the numbers that the run's record knows them by, where the files and the record allow. */
export class EventNumbering {
  /** The latest event's number. Where that is not known, it counts on from the last. */
  number = 0;
  /** Whether the run's record uses the same number for that event. */
  isAsRecorded = false;
  private expected?: number;
  /** Added to a global id to give the event's number, since those ids restart when a segment rejoins its run. */
  private shift?: number;
  private isRecorded = false;

  /** `firstEvent` is given if it is known. `followsOn` if the file before it was the last to be read. */
  beginFile(file: { isRecorded: boolean; firstEvent?: number; followsOn: boolean }): void {
    this.isRecorded = file.isRecorded;
    this.expected = file.firstEvent ?? (file.followsOn ? this.expected : undefined);
    this.shift = undefined;
  }

  loseCount(): void {
    this.expected = undefined;
  }

  count(header: Int32Array | undefined): void {
    const id = header?.[Header.SourceId] === FullEvent.SourceId ? globalIdOf(header) : undefined;
    const told = id ? id + (this.shift ??= (this.expected ?? id) - id) : this.expected;
    // No two events share a number, whatever their headers say.
    const known = told !== undefined && told > this.number ? told : undefined;
    this.number = known ?? this.number + 1;
    this.expected = known === undefined ? undefined : known + 1;
    this.isAsRecorded = this.isRecorded && known !== undefined;
  }
}
