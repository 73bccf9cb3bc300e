import { formatBytes, formatRate, listCounts, plural } from '../../../libs/base/units.js';
import type { LinkStatus, Status } from '../../../libs/control/reports.js';
import { change } from './api.js';
import { confirmed } from './confirm.js';

export function canChange({ kind, state }: LinkStatus, status: Status): boolean {
  return kind !== 'ttc' && state !== 'disabled' && !['NONE', 'INITIAL'].includes(status.state);
}

export function setRemoved({ name }: LinkStatus, removed: boolean): Promise<boolean> {
  return change('PUT', `/api/links/${encodeURIComponent(name)}`, { removed });
}

function factsOf({ kind, address, state, rateHz = 0, bytesPerSecond = 0, faults }: LinkStatus): string {
  const flow = `Rate: ${formatRate(rateHz)}. Data: ${formatBytes(bytesPerSecond)}/s.`;
  return `The ${kind} link at ${address} is ${state}. ${flow} Faults in this run: ${listCounts(faults) || 'none'}.`;
}

function costOf({ name }: LinkStatus, { links }: Status): string {
  const others = links.filter(
    (link) => link.name !== name && link.kind !== 'ttc' && !['removed', 'disabled'].includes(link.state),
  );
  return `If you remove it, its data are thrown away in this run and later ones, until you restore it or give UNCONFIG. Events are then built from ${plural(others.length, 'other board')}, with no flag for this one. The run's record says which events lack it.`;
}

/** Shows a link, and offers to remove or to restore it. */
export async function openLink(link: LinkStatus, status: Status): Promise<void> {
  const isRemoved = link.state === 'removed';
  const isOffered = canChange(link, status);
  const isWanted = await confirmed({
    title: link.name,
    paragraphs: [factsOf(link), ...(isOffered && !isRemoved ? [costOf(link, status)] : [])],
    no: isOffered && !isRemoved ? 'Keep the link' : 'Close',
    yes: isOffered ? `${isRemoved ? 'Restore' : 'Remove'} the link` : undefined,
  });
  if (isWanted) await setRemoved(link, !isRemoved);
}
