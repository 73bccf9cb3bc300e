import { BUILDER_COUNTERS } from '../../../libs/counters/layouts.js';
import { L1ID_MASK } from '../../../libs/formats/trigger.js';
import type { Numbering } from '../rule/evidence.js';
import type { BuilderParts } from './builder-parts.js';
import type { FaultListener } from './framed-link.js';
import { Link } from './link.js';

const widestMaskOf = (links: readonly Link[]): number => links.reduce((mask, { l1idMask }) => mask | l1idMask, 0);

/** By link of the configuration, for the enabled ones. */
export function createLinks(
  { config, formats, rings }: BuilderParts,
  counters: Float64Array,
  onFault: FaultListener,
): Map<number, Link> {
  const links = new Map<number, Link>();
  for (const [index, ring] of rings) {
    const own = {
      config: config.links[index],
      format: formats[index],
      counters: BUILDER_COUNTERS.row(counters, index),
    };
    links.set(index, new Link({ ...own, ring, onFault }));
  }
  const [first, ...others] = links.values();
  first.isAlone = others.length === 0;
  if (first.isTtc) first.sharedMask = widestMaskOf(others) & L1ID_MASK;
  return links;
}

export function numberingOf(links: readonly Link[], hasEcr: boolean): Numbering {
  return {
    hasEcr,
    commonMask: links.reduce((mask, { l1idMask }) => mask & (l1idMask || -1), -1),
    widestMask: widestMaskOf(links),
    countMask: links.reduce((mask, { countMask }) => mask | countMask, 0),
  };
}
