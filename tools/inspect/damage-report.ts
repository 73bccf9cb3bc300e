import { hex } from '../../libs/formats/wire.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import { RodHeader } from '../../libs/formats/rod.js';
import type { FileDamage, FileEvent } from '../../libs/run-files/reading/file-items.js';
import { describeDamage } from '../../libs/run-files/reading/run-file-reader.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { tell } from '../../libs/terminal/output.js';

const MAX_SHOWN = 20;

/** For commands that pass a file's data on: they read past damage, but never in silence. */
export class DamageReport {
  skipped = 0;
  wrongCrcs = 0;

  constructor(private readonly run: RunReader) {}

  add(damage: FileDamage): void {
    this.skipped++;
    this.show(damage);
  }

  checkCrc(view: FragmentView, { offset }: FileEvent): void {
    if (view.checkChecksum() !== 'wrong') return;
    this.wrongCrcs++;
    const problem = `a wrong CRC in extended L1ID ${hex(view.header(RodHeader.ExtendedL1id))}`;
    this.show({ kind: 'damage', offset, sizeBytes: 0, problem });
  }

  end(): void {
    if (this.total > MAX_SHOWN) tell(`srod: It is damaged in ${this.total - MAX_SHOWN} more places.`);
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
