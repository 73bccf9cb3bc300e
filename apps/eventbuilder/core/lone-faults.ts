/**
 * The rule's answer without the search, for the usual fault in a full machine: most links agree on the next three
 * triggers, and any other is one edit away from them, as `diff` would say. Its frame is lost, changed, or one too many.
 */
import { Standing } from '../../../libs/counters/layouts.js';
import { idAfter, isAtEcr, NONE, type Numbering } from '../rule/evidence.js';
import { lack, take } from '../rule/moves.js';
import type { Path } from '../rule/path.js';
import { type Setting, settingOf } from '../rule/setting.js';
import { skip } from '../rule/skips.js';
import { Voter } from '../rule/voter.js';
import type { blankCandidate, History } from './history.js';
import { Claim, type Link } from './link.js';

/** Two frames with the right ids after a fault leave no rival, as each BCID is one of thousands. */
const TRIGGERS = 3;

const BEYOND_DOUBT = { rivals: [], isInDoubt: false, isAhead: false, restsUntilGap: Infinity, isUnconfirmed: false };

export class LoneFaults {
  private readonly ids = new Int32Array(TRIGGERS);
  private readonly bcids = new Int32Array(TRIGGERS);

  constructor(
    private readonly numbering: Numbering,
    private readonly history: History,
  ) {}

  /** Sets `trigger` and the links' claims and verdicts, or returns false. */
  explain(links: readonly Link[], trigger: ReturnType<typeof blankCandidate>): boolean {
    const { ids, bcids, history, numbering } = this;
    const { last } = history;
    for (let ahead = 0; ahead < TRIGGERS; ahead++) {
      ids[ahead] = idAfter(numbering, last.id, ahead + 1);
      if (isAtEcr(numbering, ids[ahead])) return false;
    }
    const isPlain = (link: Link): boolean =>
      link.hasBcid &&
      link.paths.length === 1 &&
      !link.paths[0].isAdrift &&
      !link.mayBeMisplaced &&
      (link.l1idMask & ~last.known) === 0;
    if (last.overruled !== undefined || !links.every(isPlain)) return false;
    const sending = links.filter((link) => link.look(TRIGGERS) || link.standing === Standing.Live);
    const odd = this.dissentersFrom(sending[0], sending) ?? this.dissentersFrom(sending[1], sending);
    if (!odd) return false;
    const setting = settingOf([sending[0], sending[1]], numbering, history, false);
    if (setting.bcids.variety !== 'many') return false;

    for (const link of links) {
      link.verdict = undefined;
      link.claim = link.frameCount > 0 ? Claim.Frame : Claim.Pending;
    }
    for (const link of odd) {
      const path = this.editOf(link, setting);
      if (!path) return false;
      link.claim = path.gap > 0 ? Claim.Lost : Claim.Frame;
      link.verdict = { path, ...BEYOND_DOUBT };
    }
    trigger.id = ids[0];
    trigger.bcid = bcids[0];
    trigger.known = last.known;
    return true;
  }

  /** Takes the BCIDs from the witness. Returns the links that do not simply go on with those, if they are a minority. */
  private dissentersFrom(witness: Link | undefined, links: readonly Link[]): Link[] | undefined {
    const { bcids } = this;
    if (!witness || witness.frameCount < TRIGGERS) return undefined;
    for (let ahead = 0; ahead < TRIGGERS; ahead++) {
      bcids[ahead] = witness.paths[0].bcidOf(witness, witness.frame(ahead));
      if (bcids[ahead] === NONE || bcids.indexOf(bcids[ahead]) < ahead) return undefined;
    }
    const odd = links.filter((link) => !link.isSteady || !this.goesOn(link, 0, 0));
    const isMinority = 2 * odd.length < links.length && odd.every(({ standing }) => standing === Standing.Live);
    return isMinority ? odd : undefined;
  }

  /** Whether the link's frames from `at` on are those of the triggers from `ahead` on. */
  private goesOn(link: Link, at: number, ahead: number): boolean {
    const { ids, bcids } = this;
    link.look(at + TRIGGERS - ahead);
    for (; ahead < TRIGGERS; at++, ahead++) {
      const frame = link.frame(at);
      if (at >= link.frameCount || !frame.isWhole || !frame.hasIds) return false;
      if (!link.paths[0].fits(link, frame, ids[ahead], bcids[ahead])) return false;
    }
    return true;
  }

  private editOf(link: Link, setting: Setting): Path | undefined {
    const [[path], id, bcid, built] = [link.paths, this.ids[0], this.bcids[0], this.history];
    const voter = new Voter(link, link.paths, setting);
    if (path.gap > 1 || path.lost < path.gap) return undefined;
    if (this.goesOn(link, 0, 1)) return lack(voter, path, built, id, bcid);
    if (this.goesOn(link, 1, 0)) return take(voter, skip(voter, path, link.frame(0), built), link.frame(1), id, bcid);
    const changed = this.goesOn(link, 1, 1) ? take(voter, path, link.frame(0), id, bcid) : undefined;
    // A whole frame with neither id may as well be a late one before a loss, and the same slip twice a steady offset.
    const isClear = changed?.why !== 'hasBothIdsWrong' && changed?.offset === path.offset;
    return isClear ? changed : undefined;
  }
}
