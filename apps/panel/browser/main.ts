import type { Status } from '../../../libs/run-control/status.js';
import type { HealthFinding, PanelView } from '../view-model.js';
import { get } from './api.js';
import { showDataflow } from './dataflow.js';
import { byId, setText, VIEW_IS_OLD } from './dom.js';
import { showEmulator } from './emulator.js';
import { showFindings } from './findings.js';
import { formatDate } from './formats.js';
import { showHeader } from './header.js';
import { showLinks, type ShownLink } from './links.js';
import { refreshMessages } from './messages.js';
import { refreshQuality } from './quality.js';
import { showRegisters } from './registers.js';
import { refreshRuns } from './runs.js';
import { showScalers } from './scalers.js';
import { chosenSegment, showSegments } from './segments.js';
import { soundFor } from './sound.js';
import { latestTrendSeconds, showTrends } from './trends.js';

const POLL_MS = 500;
/** The other views cost the master more, and change more slowly. */
const POLLS_PER_VIEW_REFRESH = 4;
const VIEWS: Record<string, (status: Status) => Promise<void> | void> = {
  overview: () => undefined,
  quality: refreshQuality,
  registers: () => undefined,
  messages: refreshMessages,
  runs: refreshRuns,
};

/** When the master last answered, in seconds since 1970. */
let lastContact: number | undefined;
let lastStatus: Status | undefined;
let viewsUnderWay = 0;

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
  const linksOf = (own: Status | null): ShownLink[] =>
    own?.links.map((link) => ({ ...link, level: levelByLink.get(link.name) ?? 'idle' })) ?? [];
  const shown = status.segments?.find(({ name }) => name === chosenSegment())?.status ?? status;
  showHeader(status);
  showFindings(health.findings, status);
  soundFor(health.findings);
  showSegments(status, linksOf);
  showScalers(view);
  showTrends(view);
  showEmulator(emulator, shown.links);
  showRegisters(shown);
  showLinks(linksOf(shown), shown);
  byId('dataflow').hidden = Boolean(shown.segments);
  if (!shown.segments) showDataflow(shown, linksOf(shown), health.flowLevel);
}

function showLoss(): void {
  const since = lastContact ? `What you see is from ${formatDate(lastContact)}. ` : '';
  const advice = `${since}Check that srod is running. Trying again.`;
  const loss: HealthFinding = { topic: 'contact', level: 'error', text: 'No contact with the readout master.', advice };
  showHeader(undefined);
  showFindings([loss]);
  soundFor([loss]);
}

/** A view that fails keeps what it shows, and says that it is old. The health does not wait for it. */
async function refreshView(): Promise<void> {
  if (!lastStatus) return;
  viewsUnderWay++;
  const failure = await VIEWS[chooseView()](lastStatus)?.catch((error: Error) => error.message);
  viewsUnderWay--;
  byId('view-failure').hidden = !failure;
  setText(byId('view-failure'), `This view could not be brought up to date: ${failure ?? ''}`);
}

async function refresh(isViewDue: boolean): Promise<void> {
  const view = await get<PanelView>('/panel/view', { after: latestTrendSeconds() }).catch(() => undefined);
  document.body.classList.toggle('lost', !view);
  if (!view) return showLoss();
  lastContact = Date.now() / 1000;
  lastStatus = view.status;
  show(view);
  if (isViewDue && viewsUnderWay === 0) void refreshView();
}

chooseView();
addEventListener('hashchange', () => (chooseView(), void refreshView()));
addEventListener(VIEW_IS_OLD, () => void refreshView());
byId('scope').onchange = () => refresh(true);
for (let poll = 0; ; poll++) {
  if (!byId<HTMLDialogElement>('login').open) await refresh(poll % POLLS_PER_VIEW_REFRESH === 0);
  await new Promise((resolve) => setTimeout(resolve, POLL_MS));
}
