import type { SegmentStatus, Status } from '../../../libs/control/reports.js';
import type { Level, PanelView } from '../view-model.js';
import { get } from './api.js';
import { showDataflow } from './dataflow.js';
import { byId } from './dom.js';
import { showEmulator } from './emulator.js';
import { showFindings, showHeader } from './header.js';
import { showLinks } from './links.js';
import { refreshMessages } from './messages.js';
import { refreshQuality } from './quality.js';
import { showRegisters } from './registers.js';
import { refreshRuns } from './runs.js';
import { chosenSegment, showSegments } from './segments.js';
import { latestTrendSeconds, showTrends } from './trends.js';

const POLL_MS = 500;
/** The other views cost the master more, and change more slowly. */
const POLLS_PER_VIEW_REFRESH = 4;
const VIEWS: Record<string, (status: Status) => Promise<void> | void> = {
  overview: () => undefined,
  quality: refreshQuality,
  messages: refreshMessages,
  runs: refreshRuns,
};

let lastContact: Date | undefined;

function chooseView(): string {
  const chosen = Object.keys(VIEWS).find((name) => location.hash === `#${name}`) ?? 'overview';
  for (const name of Object.keys(VIEWS)) byId(`view-${name}`).hidden = name !== chosen;
  for (const tab of document.querySelectorAll('nav a'))
    tab.ariaCurrent = tab.getAttribute('href') === `#${chosen}` ? 'page' : null;
  return chosen;
}

function show(view: PanelView): void {
  const { status, health, emulator } = view;
  const levelByLink = new Map(status.links.map(({ name }, index) => [name, health.linkLevels[index]]));
  const levelsOf = ({ status: own }: Pick<SegmentStatus, 'status'>): Level[] =>
    own?.links.map(({ name }) => levelByLink.get(name) ?? 'idle') ?? [];
  const segment = status.segments ? status.segments.find(({ name }) => name === chosenSegment())?.status : status;
  showHeader(status);
  showFindings(health.findings);
  showSegments(status.segments, levelsOf);
  showTrends(view);
  showEmulator(emulator, (segment ?? status).links);
  showRegisters(segment ?? status);
  byId('segment-cards').hidden = !segment;
  if (!segment) return;
  showDataflow(segment, levelsOf({ status: segment }));
  showLinks(segment, levelsOf({ status: segment }));
}

function showLoss(): void {
  const since = lastContact ? `What you see is from ${lastContact.toTimeString().slice(0, 8)}. ` : '';
  showHeader(undefined);
  showFindings([
    {
      level: 'error',
      text: 'No contact with the readout master.',
      advice: `${since}Check that srod is running. Trying again.`,
    },
  ]);
}

async function refresh(includesView: boolean): Promise<void> {
  const view = await get<PanelView>('/panel/view', { after: latestTrendSeconds() }).catch(() => undefined);
  document.body.classList.toggle('lost', !view);
  if (!view) return showLoss();
  lastContact = new Date();
  show(view);
  // A view that fails keeps what it shows, and the next poll says whether the master is lost.
  if (includesView) await VIEWS[chooseView()](view.status)?.catch(() => undefined);
}

chooseView();
addEventListener('hashchange', () => (chooseView(), void refresh(true)));
for (const id of ['severity', 'application', 'scope']) byId(id).oninput = byId(id).onchange = () => refresh(true);
for (let poll = 0; ; poll++) {
  if (!byId<HTMLDialogElement>('login').open) await refresh(poll % POLLS_PER_VIEW_REFRESH === 0);
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
