import type { LinkStatus, Status } from './status.js';

/** The status of the link's own segment. A root's has the links of all, but each segment builds its own events. */
export function segmentOf({ name }: LinkStatus, status: Status): Status {
  return status.segments?.find((part) => part.status?.links.some((link) => link.name === name))?.status ?? status;
}

/** The other links in use in the same segment. */
export function othersInUse(link: LinkStatus, status: Status): LinkStatus[] {
  const { links } = segmentOf(link, status);
  return links.filter(({ name, state }) => name !== link.name && !['removed', 'disabled'].includes(state));
}
