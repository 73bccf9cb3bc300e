import { formatBytes, formatRate, listCounts, plural } from '../../../libs/base/text/units.js';
import { othersInUse, segmentOf } from '../../../libs/run-control/links-in-use.js';
import type { LinkStatus, Status } from '../../../libs/run-control/status.js';
import { change } from './api.js';
import { confirmed, type Question } from './confirm.js';

/** Whether the link may be removed or restored. The TTC link and the last board must stay, or there are no events. */
export function canChange(link: LinkStatus, status: Status): boolean {
  if (link.kind === 'ttc' || link.state === 'disabled' || status.state === 'NONE') return false;
  return link.state === 'removed' || othersInUse(link, status).length > 0;
}

export function setRemoved({ name }: LinkStatus, removed: boolean): Promise<unknown> {
  return change('PUT', `/api/links/${encodeURIComponent(name)}`, { removed });
}

function factsOf({ kind, address, state, rateHz = 0, bytesPerSecond = 0, faults }: LinkStatus): string {
  const flow = `Rate: ${formatRate(rateHz)}. Data: ${formatBytes(bytesPerSecond)}/s.`;
  return `The ${kind} link at ${address} is ${state}. ${flow} Faults in this run: ${listCounts(faults) || 'none'}.`;
}

function whatIsLeft(link: LinkStatus, status: Status): string {
  const boards = othersInUse(link, status).filter(({ kind }) => kind !== 'ttc');
  const events = status.segments ? `The events of segment ${segmentOf(link, status).segment}` : 'Events';
  if (boards.length === 0) return `${events} then have no board's data, since it is the last one.`;
  const lacking = boards.filter(({ state }) => state !== 'up').length;
  const doubt = lacking > 0 ? ` They stay flagged while no data come from ${lacking} of those.` : '';
  return `${events} are then built from ${plural(boards.length, 'other board')}, with no flag for this one.${doubt}`;
}

function costOf(link: LinkStatus, status: Status): string {
  return `If you remove it, its data are thrown away in this run and later ones, until you restore it, or it answers after UNCONFIG. ${whatIsLeft(link, status)} The run's record says which events lack it.`;
}

function questionOf(link: LinkStatus, status: Status): Question {
  const isRemoved = link.state === 'removed';
  const isOffered = canChange(link, status);
  return {
    title: link.name,
    paragraphs: [factsOf(link), ...(isOffered && !isRemoved ? [costOf(link, status)] : [])],
    no: isOffered && !isRemoved ? 'Keep the link' : 'Close',
    yes: isOffered ? `${isRemoved ? 'Restore' : 'Remove'} the link` : undefined,
  };
}

/** Shows a link, and offers to remove or to restore it. */
export async function openLink(link: LinkStatus, status: Status): Promise<void> {
  const isRemoved = link.state === 'removed';
  const isWanted = await confirmed(status, (now) => {
    const current = now.links.find(({ name }) => name === link.name);
    return current && (current.state === 'removed') === isRemoved ? questionOf(current, now) : undefined;
  });
  if (isWanted) await setRemoved(link, !isRemoved);
}
