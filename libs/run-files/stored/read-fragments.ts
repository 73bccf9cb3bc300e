import { SrodError } from '../../base/errors.js';
import { expandHome } from '../../base/os/home.js';
import type { Fragment } from '../../formats/fragment.js';
import { describeDamage, fragmentsOf } from '../reading/run-file-reader.js';
import { findRuns } from './find-runs.js';
import { readerOf } from './partition-reader.js';
import { missingFilesText } from './run-reader.js';

/**
 * Streams the fragments of a run's folder, of the run with that number in `directory`, or of `rob`, `slink` or
 * `eventstorage` files. It throws at the first damage, and at once if a run lacks a file.
 */
export function* readFragments(
  source: string | number | readonly string[],
  { directory = 'runs' }: { directory?: string } = {},
): Generator<Fragment, void> {
  const sources = [source].flat().map((one) => (typeof one === 'string' ? expandHome(one) : one));
  for (const found of findRuns(sources, () => ({ directory: expandHome(directory) }))) {
    const missing =
      found.isWhole &&
      (found.parts ?? [{ found }]).map((part) => part.found && missingFilesText(part.found)).find(Boolean);
    if (missing) throw new SrodError(missing);
    const run = readerOf(found);
    for (const item of run.items()) {
      if (item.kind === 'damage')
        throw new SrodError(`${item.path ?? run.file.path} is damaged ${describeDamage(item)}.`);
      if (item.kind === 'event') for (const view of fragmentsOf(item)) yield view.toFragment();
    }
  }
}
