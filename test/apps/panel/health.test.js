import { describe, expect, test } from 'vitest';
import { judgeHealth } from '#dist/apps/panel/health/health.js';
import { RecentPast } from '#dist/apps/panel/recent-past.js';

const link = (name, state = 'up', faults = { missing: 0 }) => ({ name, kind: 'endcap', state, faults });
const RUNNING = {
  state: 'RUNNING',
  runNumber: 1,
  flaggedEvents: 0,
  bytes: 0,
  busySeconds: 0,
  busyCauses: [],
  disk: {},
  outputs: [],
  links: [link('a'), link('b'), link('c')],
};

/** The health after each second of a run at 100 Hz, with what `changesAt` says is different. */
function watch(seconds, changesAt = () => ({}), noTriggersSeconds = undefined) {
  const past = new RecentPast();
  return Array.from({ length: seconds + 1 }, (_, second) => {
    const status = { ...RUNNING, runSeconds: second, events: 100 * second, ...changesAt(second) };
    const { findings, linkLevels } = judgeHealth(status, past.add(status, second), noTriggersSeconds);
    const alarms = findings.filter(({ raisesNoAlarm }) => !raisesNoAlarm).length;
    return { ...findings[0], linkLevels, alarms, all: findings.map(({ text }) => text) };
  });
}

describe('green means that all boards are in and data are flowing', () => {
  test('so it begins with the first event', () => {
    expect(watch(2).map(({ level }) => level)).toEqual(['idle', 'ok', 'ok']);
  });

  test('a removed link or an excluded segment is amber, and wakes nobody', () => {
    const links = [link('a', 'removed'), link('b', 'removed'), link('c')];
    expect(watch(30, () => ({ links })).at(-1)).toMatchObject({
      level: 'warning',
      text: 'a, b are removed.',
      linkLevels: ['warning', 'warning', 'ok'],
      alarms: 0,
    });
    const segments = [{ name: 'C2', excluded: true, problem: null }];
    expect(watch(30, () => ({ segments })).at(-1)).toMatchObject({ level: 'warning', alarms: 0 });
  });

  test("flags make it amber for now, and the run's total stays as text", () => {
    const seen = watch(100, (second) => ({ flaggedEvents: 100 * (Math.min(second, 29) + Number(second > 99)) }));
    expect([29, 41, 99, 100].map((second) => seen[second].level)).toEqual(['warning', 'ok', 'ok', 'warning']);
    expect(seen[29].text).toBe('100.0% of the events of the last 10 s are flagged.');
    expect(seen[58].advice).toBe('2,900 events flagged earlier, 50.0% of the run.');
    expect(watch(100, () => ({ flaggedEvents: 1 })).at(-1).level).toBe('ok');
  });

  test('a run that is over says how it ended, and forced busy is not said to end by itself', () => {
    const lastRun = { runNumber: 1, ending: 'clean', events: 400, isAtLimit: true };
    expect(watch(0, () => ({ state: 'CONNECTED', lastRun }))[0].text).toBe(
      'Run 1 ended at its limit, with 400 events, and is clean.',
    );
    const status = { ...RUNNING, state: 'PAUSED', runSeconds: 1, events: 1, busyCauses: ['notRunning', 'forced'] };
    expect(judgeHealth(status, new RecentPast().add(status, 0)).findings).toMatchObject([
      { text: 'Busy is on, because the operator has forced it.' },
      { advice: 'After CONTINUE, busy stays forced.' },
    ]);
  });

  test('flags that begin late in a long run show at once', () => {
    expect(watch(1001, (second) => ({ flaggedEvents: second > 1000 ? 100 : 0 })).at(-1).level).toBe('warning');
  });

  test('silence is amber after 3 s, and an alarm only when the user has asked', () => {
    const seen = watch(70, (second) => ({ events: 100 * Math.min(second, 5) }), 60);
    expect([7, 8, 65].map((second) => [seen[second].level, seen[second].alarms])).toEqual([
      ['ok', 0],
      ['warning', 0],
      ['warning', 1],
    ]);
    expect(seen[21].text).toBe('No triggers for 16 s.');
  });

  test('with spills, the first gap is no silence until a minute has gone', () => {
    const seen = watch(100, (second) => ({ events: 100 * Math.min(second, 5), spills: { ended: Number(second > 6) } }));
    expect(seen.find(({ level }) => level === 'warning').text).toMatch(/^No triggers for (60 s|1 min)/);
  });

  test('a few stray events after a long silence do not keep it green', () => {
    const seen = watch(3700, (second) => ({ events: second < 3600 ? 0 : 6 })).slice(3600);
    expect(seen.findIndex(({ level }) => level === 'warning')).toBe(45);
  });

  test.each([
    ['three every 10 s', (second) => 3 * Math.floor(second / 10)],
    ['a spill of 5 s every 30 s', (second) => 1000 * (5 * Math.floor(second / 30) + Math.min(5, second % 30))],
  ])('triggers that come in groups, %s, are no silence', (_, eventsAt) => {
    const seen = watch(600, (second) => ({ events: eventsAt(second) }));
    expect(new Set(seen.slice(70).map(({ level }) => level))).toEqual(new Set(['ok']));
  });

  test('a slow series keeps its pace from run to run', () => {
    const seen = watch(70, (second) => ({
      runNumber: 1 + Math.floor(second / 12),
      events: Math.floor((second % 12) / 5),
    }));
    expect(seen.slice(5).filter(({ level }) => level === 'warning')).toEqual([]);
  });

  test('a run that has ended badly is amber until the next', () => {
    expect(watch(1, () => ({ state: 'CONNECTED', problem: 'Rings were lost.' })).at(-1)).toMatchObject({
      level: 'warning',
      text: 'Run 1 did not end clean. Rings were lost.',
    });
  });

  test('cosmic rays, one in 8 s, are no silence', () => {
    const seen = watch(200, (second) => ({ events: Math.floor(second / 8) }));
    expect(new Set(seen.slice(8).map(({ level }) => level))).toEqual(new Set(['ok']));
  });
});

describe('busy', () => {
  test.each(['xoff', 'forced', 'ring:a', 'restart'])('for %s says for how long, and is red after 5 s', (cause) => {
    const seen = watch(26, (second) => {
      const busySeconds = second - 10;
      return busySeconds < 0 ? {} : { events: 1000, busyCauses: [cause], busySeconds, busyForSeconds: busySeconds };
    });
    expect([9, 10, 14, 15].map((second) => seen[second].level)).toEqual(['ok', 'warning', 'warning', 'error']);
    expect(seen[26].text).toMatch(/^Busy has been on for 16 s, because/);
  });

  test('that lets go for a moment each second is red too', () => {
    const seen = watch(20, (second) => ({ busyCauses: ['xoff'], busySeconds: 0.97 * second, busyForSeconds: 0.5 }));
    expect(seen.at(-1)).toMatchObject({ level: 'error', text: expect.stringContaining('97% of the last 10 s') });
  });

  test('that is off at the moment of the look still counts', () => {
    expect(watch(20, (second) => ({ busySeconds: 0.4 * second })).at(-1)).toMatchObject({
      level: 'warning',
      text: 'Busy was on for 40% of the last 10 s.',
    });
  });

  test('a pause is no trouble, during it or afterwards', () => {
    const seen = watch(32, (second) => {
      const busySeconds = Math.min(20, Math.max(0, second - 10));
      const pause = second >= 10 && second <= 30 && { state: 'PAUSED', busyCauses: ['notRunning'] };
      return { busySeconds, events: 100 * (second - busySeconds), ...pause };
    });
    expect([29, 31, 32].map((second) => seen[second].level)).toEqual(['idle', 'ok', 'ok']);
  });
});

test('71 links that are down take one line, which leads to each of them', () => {
  const links = Array.from({ length: 71 }, (_, index) => link(`b${index}`, 'down'));
  const { all, links: named } = watch(1, () => ({ links })).at(-1);
  expect([all, named.length]).toEqual([['b0, b1, b2, b3 and 67 more are not connected.'], 71]);
});

test('the advice to remove a link is given only if another board is left to go on with', () => {
  const adviceWith = (...links) => watch(2, () => ({ links })).at(-1).advice;
  expect(adviceWith(link('a', 'dropped'), link('b'))).toContain('remove the link');
  expect(adviceWith(link('a', 'dropped'), link('b', 'removed'))).toBe('Check the board and its cable.');
  expect(adviceWith(link('a', 'dropped'), link('b', 'dropped'))).toBe('Check the boards and their network.');
});

test('gaps that busy has made do not make a later silence look usual', () => {
  const isForced = (second) => (second > 10 && second <= 70) || (second > 73 && second <= 133);
  const count = (second, holds) => Array.from({ length: second }, (_, past) => holds(past + 1)).filter(Boolean).length;
  const levels = watch(141, (second) => ({
    events: 100 * count(Math.min(second, 136), (one) => !isForced(one)),
    busySeconds: count(second, isForced),
    busyCauses: isForced(second) ? ['forced'] : [],
  }));
  expect(levels.at(-1)).toMatchObject({ level: 'warning', text: 'No triggers for 5 s.' });
});

test('a pause that holds no trigger back is told of, and what was under way at its start is not', () => {
  const pausedUntil = (lastEvent) => (second) =>
    second < 10 ? {} : { state: 'PAUSED', busyCauses: ['notRunning'], events: 100 * Math.min(second, lastEvent) };
  expect(watch(20, pausedUntil(20)).at(-1)).toMatchObject({
    level: 'warning',
    text: expect.stringMatching(/still recorded.*paused/),
    alarms: 0,
  });
  expect(
    new Set(
      watch(20, pausedUntil(11))
        .slice(10)
        .map(({ level }) => level),
    ),
  ).toEqual(new Set(['idle']));
});

test('a wrong counter is not blamed on a cable', () => {
  const links = (second) => [link('a', 'up', { missing: 1, bcidMismatch: 100 * second }), link('b')];
  expect(watch(3, (second) => ({ links: links(second) })).at(-1).advice).toMatch(/counters.*offset/);
});
