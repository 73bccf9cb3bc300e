/** A segment reads its file again when it comes back into a partition's run, and the file may have been edited. */
import type { Archive } from '../../../libs/run-control/archive.js';
import { SrodError } from '../../../libs/base/errors.js';
import { changedKeys } from '../../../libs/config/changes.js';
import type { Config } from '../../../libs/schema/config.js';
import { kindsLinkKeys, kindsSegmentKeys } from '../../../libs/schema/front-ends/keys.js';

const SEGMENT_KEYS = ['sourceId', 'frontEnd', 'frontEndOptions', ...Object.keys(kindsSegmentKeys)];
const LINK_KEYS = ['name', 'kind', ...Object.keys(kindsLinkKeys)];

const only = (keys: string[], value: object): object =>
  Object.fromEntries(Object.entries(value).filter(([key]) => keys.includes(key)));

/** The keys needed to read the fragments. Others, such as addresses, registers and limits, may change in mid-run. */
function meaningOfData(config: Config): object {
  const types = Object.entries(config.boardTypes ?? {});
  return {
    ...only(SEGMENT_KEYS, config),
    boardTypes: Object.fromEntries(
      types.map(([name, type]) => [name, { ...type, registers: undefined, steps: undefined }]),
    ),
    links: config.links.map((link) => only(LINK_KEYS, link)),
  };
}

/** Throws if those keys changed since the run began, since its record has one configuration for all its files. */
export async function refuseOtherData(archive: Archive, runNumber: number, config: Config): Promise<void> {
  const begun = await archive.api.get(runNumber).catch(() => undefined);
  const keys =
    begun?.partition && begun.config ? changedKeys(meaningOfData(begun.config as Config), meaningOfData(config)) : [];
  if (keys.length > 0)
    throw new SrodError(
      `The file has changed in ${keys.join(', ')} since run ${runNumber} began, so its data could not be read as one run. Undo the edit and include the segment again, or STOP first.`,
    );
}
