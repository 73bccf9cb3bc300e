import { hex } from '../../formats/wire.js';
import type { FragmentView } from '../../formats/fragment.js';
import { RodHeader } from '../../formats/rod.js';
import type { FileDamage, FileEvent } from '../reading/file-items.js';
import { describeDamage } from '../reading/run-file-reader.js';
import { PartitionReader } from './partition-reader.js';
import type { ReadableRun } from './readable-run.js';
import { tell } from '../../terminal/output.js';

const MAX_SHOWN = 20;

/** For commands that pass a file's data on: they read past damage, but never in silence. */
export class DamageReport {
  skipped = 0;
  wrongCrcs = 0;

  constructor(private readonly run: ReadableRun) {}

  add(damage: FileDamage): void {
    this.skipped++;
    this.show(damage);
  }

  checkCrc(view: FragmentView, event: FileEvent): void {
    if (view.checkChecksum() !== 'wrong') return;
    this.wrongCrcs++;
    const problem = `a wrong CRC in extended L1ID ${hex(view.header(RodHeader.ExtendedL1id))}`;
    this.show({ kind: 'damage', ...this.run.locate(event, view), sizeBytes: 0, problem });
  }

  end(): void {
    if (this.total > MAX_SHOWN) tell(`srod: It is damaged in ${this.total - MAX_SHOWN} more places.`);
    const flaws = this.run instanceof PartitionReader ? this.run.flaws : [];
    if (flaws.length > 0) tell(`srod: ${flaws.join(' ')} Such events are kept, and flagged.`);
  }

  private get total(): number {
    return this.skipped + this.wrongCrcs;
  }

  private show(damage: FileDamage): void {
    if (this.total <= MAX_SHOWN)
      tell(`srod: ${damage.path ?? this.run.file.path} is damaged ${describeDamage(damage)}.`);
    process.exitCode = 1;
  }
}
