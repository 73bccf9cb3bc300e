import type { LinkStatus, Status } from '../../../libs/run-control/status.js';
import type { HealthFinding } from '../view-model.js';
import { byId, element, KeyedList, setText, SIGNS } from './dom.js';
import { formatClock } from './formats.js';
import { canChange, openLink } from './link-dialog.js';

const MOST_BUTTONS = 4;

interface Line {
  buttons: KeyedList<LinkStatus, HTMLButtonElement>;
  since: string;
}

const lines = new WeakMap<Element, Line>();
const list = new KeyedList(
  byId('health'),
  ({ topic }: HealthFinding) => topic,
  ({ ageSeconds = 0 }) => {
    const line = element('p', {}, element('b'), element('span'), element('span'), element('small'));
    const buttons = new KeyedList(
      line.children[2],
      ({ name }: LinkStatus) => name,
      () => element('button'),
    );
    lines.set(line, { buttons, since: formatClock(Date.now() / 1000 - ageSeconds) });
    return line;
  },
);

/** Shows the health findings. `status` is undefined while the master does not answer. */
export function showFindings(findings: HealthFinding[], status?: Status): void {
  const [{ level }] = findings;
  byId('health').className = level;
  document.title = `${SIGNS[level]} srod ${byId('segment').textContent}`;
  list.show(findings, (line, finding) => {
    const { buttons, since } = lines.get(line) as Line;
    const [text, advice, , time] = line.children;
    setText(text, `${SIGNS[finding.level]} ${finding.text}`, finding.level);
    setText(advice, finding.advice);
    setText(time, finding.level === 'error' ? `since ${since}` : '');
    const links = status?.links.filter((link) => finding.links?.includes(link.name) && canChange(link, status)) ?? [];
    buttons.show(links.slice(0, MOST_BUTTONS), (button, link) => {
      setText(button, `${link.name}…`);
      button.ariaLabel = `Go to ${link.name}`;
      button.onclick = () => status && openLink(link, status);
    });
  });
  const { bottom } = byId('health').getBoundingClientRect();
  const unseen = [...byId('health').children].filter((line) => line.getBoundingClientRect().bottom > bottom).length;
  setText(byId('more-findings'), unseen > 0 ? `↑ Scroll for ${unseen} more` : '', level);
}
