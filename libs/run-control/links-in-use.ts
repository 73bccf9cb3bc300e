import type { LinkStatus, Status } from './status.js';

/** At a partition's root, the status has the links of all segments, but each segment builds its own events. */
export function segmentOf({ name }: LinkStatus, status: Status): Status {
  return status.segments?.find((part) => part.status?.links.some((link) => link.name === name))?.status ?? status;
}

/** The links that the same events are built from. */
export function othersInUse(link: LinkStatus, status: Status): LinkStatus[] {
  const { links } = segmentOf(link, status);
  return links.filter(({ name, state }) => name !== link.name && !['removed', 'disabled'].includes(state));
}
