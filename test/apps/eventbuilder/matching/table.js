/**
 * Drives the matching alone, with frames that are nothing but ids. A row of a table lists one link's frames in order:
 *
 *   5        the frame of trigger 5              5=9      that frame, with the id 9
 *   5..9     those of triggers 5 to 9            5..9+2   those frames, with ids that are 2 too high
 *   5'       that frame, with other bytes        5b       that frame, with a wrong BCID
 *   x        a damaged frame                     |        the triggers pause here for a second
 *   5e       that frame, empty and so with no ids
 *
 * The outcome lists what the link gives to each event: `5` is trigger 5's frame with no flag, `5?` is that frame with
 * a flag, and `-` is nothing. `-*3` is nothing three times.
 */
import { Link } from '#dist/apps/eventbuilder/matching/link.js';
import { Matcher } from '#dist/apps/eventbuilder/matching/matcher.js';
import { History } from '#dist/apps/eventbuilder/matching/triggers.js';

const LIMITS = { linkTimeoutMs: 2000, backedUpFill: 0.5, busyFill: Infinity };
const TTC_IDS = { l1idBits: 32, countBits: 0, hasBcid: true, startsAnywhere: false };
const FRAMES = /^(\d+)(?:\.\.(\d+))?(?:=(\d+)|([+-]\d+))?([be'?])?$/;

const rangeOf = (first, last = first) => Array.from({ length: last - first + 1 }, (_, nth) => Number(first) + nth);
const tokensOf = (row) => row.split(/\s+/).filter(Boolean);

/** One entry for each event, so that `4..5?` and `4? 5?` are equal. */
export function spelledOut(outcome) {
  return tokensOf(outcome).flatMap((token) => {
    if (token.startsWith('-')) return Array(Number(token.slice(2) || 1)).fill('-');
    const [, first, last, , , mark = ''] = FRAMES.exec(token);
    return rangeOf(first, last).map((trigger) => trigger + mark);
  });
}

class FrameList {
  frames = [];
  gone = [];
  isOpen = true;
  connection = 1;
  lastInputMs = 0;
  fill = 0;
  peeks = 0;

  get waitingFrames() {
    return this.frames.length;
  }

  peek(index) {
    this.peeks++;
    return index < 0 ? this.gone.at(index) : this.frames[index];
  }

  isCopy(index) {
    const earlier = index === 0 ? this.gone.slice(-8) : [this.frames[index - 1]];
    return earlier.some(({ bytes }) => bytes === this.frames[index].bytes);
  }

  drop() {
    this.gone.push(this.frames.shift());
  }

  dropAll() {
    this.frames = [];
  }
}

function framesOf(token, { bcidOf, ecrAt = Infinity, first = 0, uncounted = [] }, { l1idBits, countBits }) {
  if (token === 'x') return [{ isWhole: false }];
  const [, from, to, id, offset = 0, mark] = FRAMES.exec(token);
  return rangeOf(from, to).map((trigger) => {
    const own = trigger < ecrAt ? first + trigger : 2 ** 24 + trigger - ecrAt;
    const l1id = Number(id ?? own + Number(offset) + 2 ** 32) % 2 ** l1idBits;
    const bcid = (bcidOf?.(trigger) ?? 0) + Number(mark === 'b');
    const count = countBits && trigger - uncounted.filter((missed) => missed < trigger).length;
    if (mark === 'e') return { trigger, isWhole: true, hasIds: false, l1id: 0, bcid: 0, count, bytes: 'empty' };
    return { trigger, isWhole: true, hasIds: true, l1id, bcid, count, bytes: `${trigger} ${l1id} ${mark}` };
  });
}

/** `rows` are by link, and the one named `ttc` comes first. Returns each link's outcome, the ids, the warnings, and how often it looked at a frame. */
export function match(stand, rows) {
  const names = Object.keys(rows);
  const warnings = [];
  const report = { fault: () => {}, warn: (_, text) => warnings.push(text), rejoined: () => {} };
  const boardIds = { countBits: 0, hasBcid: 'bcidOf' in stand, startsAnywhere: false, ...stand.ids };
  const idsOf = (name) => (name === 'ttc' ? TTC_IDS : boardIds);
  const links = names.map((name) => new Link(name === 'ttc', idsOf(name), new FrameList(), report));
  const history = new History(new Int32Array(1 << 14), 'ttc' in rows);
  const matcher = new Matcher(links, history, LIMITS);
  const result = { ...Object.fromEntries(names.map((name) => [name, []])), ids: [], warnings };

  function build(trigger) {
    for (const [index, link] of links.entries()) {
      const frame = link.givesFrame ? link.frames.peek(0) : undefined;
      const mark = link.flags !== 0 || link.hasLostFrame ? '?' : '';
      result[names[index]].push(frame && link.isUsable(frame, link.flags) ? frame.trigger + mark : '-');
      if (frame) link.frames.drop();
      link.hasLostFrame = false;
    }
    result.ids.push(trigger.id);
    matcher.noteBuilt();
  }

  let nowMs = 0;
  const spells = names.map((name) => rows[name].split('|'));
  for (const spell of spells[0].keys()) {
    for (const [index, { frames }] of links.entries()) {
      const own = names[index] === 'a' ? stand : { ...stand, uncounted: [] };
      frames.frames.push(...tokensOf(spells[index][spell]).flatMap((one) => framesOf(one, own, idsOf(names[index]))));
      frames.lastInputMs = nowMs;
    }
    const endMs = nowMs + (spell === spells[0].length - 1 ? 5000 : 1000);
    for (; nowMs < endMs; nowMs += 100) {
      matcher.waiting.tick(nowMs);
      for (let trigger; (trigger = matcher.next());) build(trigger);
    }
  }
  return { ...result, peeks: links.reduce((sum, { frames }) => sum + frames.peeks, 0) };
}
