/** table.js has the notation. In each table one link has faults, and the others send every frame as they should. */
import { describe, expect, test } from 'vitest';
import { seeded } from '../../../support/spec.js';
import { STANDS } from './stands.js';
import { match, spelledOut } from './table.js';

const { FULL, TWO_BUNCHES, PULSES, NO_BCID, HUL } = STANDS;
const SOUND = '0..49';

function matchOne(stand, name, row, sound = SOUND) {
  const result = match(stand, { ...('bcidOf' in stand && { ttc: sound }), a: sound, b: sound, c: sound, [name]: row });
  expect(result.b).toEqual(spelledOut(sound.replaceAll('|', '')));
  return result;
}

function table(stand, rows, name = 'a') {
  test.each(rows)('%s', (_, sent, given) => expect(matchOne(stand, name, sent)[name]).toEqual(spelledOut(given)));
}

// prettier-ignore
const ON_ANY_STAND = [
  // what happens                        the link sends                   the events get
  ['nothing',                            '0..49',                         '0..49'],
  ['a frame is lost',                    '0..19 21..49',                  '0..19 - 21..49'],
  ['five frames are lost',               '0..19 25..49',                  '0..19 -*5 25..49'],
  ['more than a round of 8 is lost',     '0..9 30..49',                   '0..9 -*20 30..49'],
  ['a loss just before the run ends',    '0..46 48..49',                  '0..46 - 48..49'],
  ['the last frames are lost',           '0..46',                         '0..46 -*3'],
  ['a frame comes twice',                '0..20 20..49',                  '0..49'],
  ['a copy in place of a frame',         '0..19 19 21..49',               '0..19 - 21..49'],
  ['the same ids with other bytes',      "0..20 20' 21..49",              '0..20 21? 22..49'],
  ['a frame is late',                    '0..19 21..23 20 24..49',        '0..19 - 21..49'],
  ['two frames change places',           '0..19 21 20 22..49',            '0..19 - 21..49'],
  ['a frame is damaged',                 '0..19 x 21..49',                '0..19 - 21..49'],
  ['junk that passes for a frame',       '0..19 x 20..49',                '0..49'],
  ['the id of the next trigger',         '0..19 20+1 21..49',             '0..19 20? 21..49'],
  ['the id of the last trigger',         '0..19 20-1 21..49',             '0..19 20? 21..49'],
  ['an id that is three too high',       '0..19 20+3 21..49',             '0..19 20? 21..49'],
  ['a loss, and then a copy',            '0..19 21 22 22..49',            '0..19 - 21..49'],
];

describe.each(Object.entries({ FULL, TWO_BUNCHES, PULSES, NO_BCID, HUL }))('%s', (_, stand) =>
  table(stand, ON_ANY_STAND),
);

// prettier-ignore
describe('with most bunches filled', () => table(FULL, [
  ['a wrong BCID',                       '0..19 20b 21..49',              '0..19 20? 21..49'],
  ['both ids wrong',                     '0..19 20=900b 21..49',          '0..19 - 21..49'],
  ['the first frame is lost',            '1..49',                         '- 1..49'],
  ['every other frame is lost',          '0..19 21 23 25 27..49',         '0..19 - 21 - 23 - 25 - 27..49'],
  ['a loss, and a wrong id soon after',  '0..19 21 22-1 23..49',          '0..19 - 21 22? 23..49'],
  ['wild ids for a while',               '0..19 20=7 21=3000 22=99 23=1500 24=801 25=2 26..49', '0..19 20..25? 26..49'],
  ['a counter that jumps ahead',         '0..19 20..49+2',                '0..19 20..49?'],
  ['a counter that falls behind',        '0..19 20..49-1',                '0..19 20..49?'],
  ['a BCID offset that ends',            '0..9 10..29b 30..49',           '0..9 10..29? 30..49'],
]));

// Here a BCID that is one too high is that of the trigger eight later, which a short id cannot tell from its own.
const bcidOf = (trigger) => (trigger % 8) * 400 + Math.floor(trigger / 8);

// prettier-ignore
describe.each([{ l1idBits: 3 }, { l1idBits: 3, countBits: 16 }, { l1idBits: 0, countBits: 16 }])('with ids %j', (ids) => table({ ids, bcidOf }, [
  ['a BCID of a round later',            '0..19 20b 21..49',              '0..19 20? 21..49'],
  ['three of those',                     '0..19 20..22b 23..49',          '0..19 20..22? 23..49'],
  ['a round is lost',                    '0..19 28..49',                  '0..19 -*8 28..49'],
]));

// prettier-ignore
describe('with test pulses', () => table(PULSES, [
  ['the first frame is lost',            '1..49',                         '- 1..49'],
  ['a loss, and a wrong BCID soon after','0..19 21..22 23b 24..49',       '0..19 - 21..22 23? 24..49'],
  ['a loss, and a wild id soon after',   '0..19 21 22=3000 23..49',       '0..19 - 21 22? 23..49'],
  ['bit 0 is stuck at 1',                '0..19 20+1 21 22+1 23 24+1 25..49', '0..19 20? 21 22? 23 24? 25..49'],
  ['bit 2 is stuck at 1',                '0..15 16..19+4 20..23 24..27+4 28..49', '0..15 16..27? 28..49'],
  ['a counter that jumps far ahead',     '0..19 20..49+700',              '0..19 20..49?'],
  ['a counter that falls behind',        '0..19 20..49-3',                '0..19 20..49?'],
]));

// prettier-ignore
describe('on the TTC link', () => table(FULL, [
  ['a frame is lost',                    '0..19 21..49',                  '0..19 - 21..49'],
  ['the first frames are lost',          '3..49',                         '-*3 3..49'],
  ['a wrong id',                         '0..19 20+4 21..49',             '0..19 - 21..49'],
  ['wrong upper bits',                   '0..19 20+8192 21..49',          '0..19 - 21..49'],
], 'ttc'));

describe('the triggers', () => {
  const idsFrom = (first, length) => Array.from({ length }, (_, nth) => first + nth);

  test('are not invented by a wrong id in the first TTC frame', () => {
    expect(matchOne({ ...TWO_BUNCHES, first: 5 }, 'ttc', '0-1 1..49').ids).toEqual(idsFrom(5, 50));
  });

  test('are not changed by wrong upper bits just before an ECR', () => {
    const { ids } = matchOne({ ...TWO_BUNCHES, ecrAt: 21 }, 'ttc', '0..19 20+8192 21..49');
    expect(ids).toEqual([...idsFrom(0, 21), ...idsFrom(2 ** 24, 29)]);
  });

  test('that every board skips get empty events, up to eight in a row', () => {
    expect(match(NO_BCID, { a: '0..9 18..39', b: '0..9 18..39' }).a).toEqual(spelledOut('0..9 -*8 18..39'));
    expect(match(NO_BCID, { a: '0..9 19..39', b: '0..9 19..39' }).a).toEqual(spelledOut('0..9 19..39'));
  });

  test('are not made by a wild id on the only board', () => {
    expect(match(NO_BCID, { a: '0..9 10=5000 11..39' }).a).toEqual(spelledOut('0..9 10? 11..39'));
  });

  test('are those of most links', () => {
    const { ttc, a } = matchOne(FULL, 'ttc', '0..19 20b 21..49');
    expect([ttc[20], a[20]]).toEqual(['20?', '20']);
  });

  test("are the TTC link's in a tie", () => {
    const { ttc, a } = match(FULL, { ttc: SOUND, a: '0..19 20b 21..49' });
    expect([ttc[20], a[20]]).toEqual(['20', '20?']);
  });
});

describe('an offset', () => {
  test('is named in a message after 12 frames, and not after 11', () => {
    expect(matchOne(FULL, 'a', '0..9 10..21+2 22..49').warnings).toEqual([
      expect.stringMatching(/L1ID has an offset of \+2 in its latest frames/),
    ]);
    expect(matchOne(FULL, 'a', '0..9 10..20+2 21..49').warnings).toEqual([]);
  });

  test('is not made of the same wrong bit now and then', () => {
    const row = Array.from({ length: 25 }, (_, pair) => `${2 * pair} ${2 * pair + 1}+1024`).join(' ');
    expect(matchOne(FULL, 'a', row).warnings).toEqual([]);
  });

  test.each(Object.entries({ FULL, TWO_BUNCHES }))('ends at an ECR: %s', (_, stand) => {
    expect(matchOne({ ...stand, ecrAt: 30 }, 'a', '0..9 10..29+1 30..49').a).toEqual(spelledOut('0..9 10..29? 30..49'));
  });
});

describe('where ids cannot tell', () => {
  test('a board that misses triggers is missing from just those, if it counts its frames', () => {
    const { a } = matchOne({ ...HUL, uncounted: [20, 23, 24] }, 'a', '0..19 21..22 25..49');
    expect(a).toEqual(spelledOut('0..19 - 21..22 -*2 25..49'));
  });

  test('a counter that has missed a trigger shows at the next pause', () => {
    const { a } = matchOne(NO_BCID, 'a', '0..9 11..19-1 | 20..39-1', '0..19 | 20..39');
    expect(a).toEqual(spelledOut('0..9 11..19 20..39? -'));
  });

  test('a board that begins at another number than the others is flagged, and a message suggests a reset', () => {
    const { a, warnings } = matchOne({ ...NO_BCID, first: 184 }, 'a', '0..49+1');
    expect(a).toEqual(spelledOut('0..49?'));
    expect(warnings[0]).toMatch(/begins the run at 185, and the first trigger is 184.*add a reset/);
  });

  test('a board with no ids is flagged from its first damage on', () => {
    const { a } = match({ ids: { l1idBits: 0 } }, { a: '0..9 x 11..19', b: '0..19' });
    expect(a).toEqual(spelledOut('0..9 - 11..19?'));
  });
});

test.each([3, 4])(
  'with %i id bits, a frame too many never shifts the later ones by a round with no flag',
  (l1idBits) => {
    // One that comes a whole round late has the id that is due, which no rule can tell.
    for (let last = 21; last < 20 + 2 ** l1idBits - 1; last++) {
      for (const row of [`0..19 21..${last} 20 ${last + 1}..69`, `0..${last} 20' ${last + 1}..69`]) {
        const { a } = matchOne({ ids: { l1idBits } }, 'a', row, '0..69');
        const wrong = a.filter((given, event) => given !== String(event) && !/[-?]/.test(given));
        expect({ wrong, events: a.length }, row).toEqual({ wrong: [], events: 70 });
      }
    }
  },
);

describe.each([0.5, 0.9])('where a share of %f of the frames are empty, and so have no ids', (share) => {
  const FAULTS = { 'a wrong id': (n) => `50+${1 + (n % 15)}`, 'a wrong BCID': () => '50b', damage: () => 'x' };

  describe.each(Object.entries({ 'most bunches': 3563, 'three bunches': 3 }))('with %s', (_, bunches) => {
    test.each(Object.entries(FAULTS))('%s costs no event from the next frame with ids on', (_, faultOf) => {
      for (let seed = 0; seed < 120; seed++) {
        const random = seeded(seed);
        const bcids = Array.from({ length: 600 }, () => random.below(bunches));
        const rowOf = () => bcids.map((_, trigger) => trigger + (random.chance(share) ? 'e' : ''));
        const [a, b, c] = [rowOf().with(50, faultOf(seed)), rowOf(), rowOf()];
        const stand = { ids: { l1idBits: 4 }, bcidOf: (trigger) => bcids[trigger] };
        const given = match(stand, { ttc: '0..599', a: a.join(' '), b: b.join(' '), c: c.join(' ') }).a;
        const next = a.findIndex((frame, trigger) => trigger > 50 && !frame.endsWith('e'));
        expect(given.slice(next), `seed ${seed}`).toEqual(spelledOut(`${next}..599`));
      }
    });
  });
});

describe('around an ECR', () => {
  test.each(Object.entries({ FULL, TWO_BUNCHES, PULSES }))('its first frame comes late: %s', (_, stand) => {
    const { a } = matchOne({ ...stand, ecrAt: 20 }, 'a', '0..19 21..22 20 23..49');
    expect(a).toEqual(spelledOut('0..19 - 21..49'));
  });

  test('an offset is not taken for a loss because its ids fit later triggers whose BCIDs are unknown', () => {
    const stand = { ...FULL, ecrAt: 100 };
    const { a } = match(stand, { ttc: '0..109 190..249', a: '0..19 20..99+5 100..249' });
    expect(a.slice(0, 110)).toEqual(spelledOut('0..19 20..99? 100..109'));
  });
});

test('ids that keep rising in the wrong place cost a bounded search for each event', () => {
  const peeksWith = (events) => {
    const stretchOf = (nth) => `${13 * nth}..${13 * nth + 12}+${100 + ((nth * 611) % 3800)}b`;
    const a = Array.from({ length: events / 13 }, (_, nth) =>
      nth % 2 ? stretchOf(nth) : `${13 * nth}..${13 * nth + 12}`,
    );
    const sound = `0..${events - 1}`;
    return match(FULL, { ttc: sound, a: a.join(' '), b: sound }).peeks;
  };
  // Were all waiting triggers searched each time, three times the events would cost nine times as much.
  expect(peeksWith(19_500) / peeksWith(6500)).toBeLessThan(4);
});

test.each([1, 4, 5, 7, 8, 16])("a board's count shows that it has lost a run's first %i frames", (lost) => {
  expect(matchOne(HUL, 'a', `${lost}..49`).a).toEqual(spelledOut(`-*${lost} ${lost}..49`));
});

test('on the only link, an old id with other bytes makes no events', () => {
  const { a, ids } = match(NO_BCID, { a: "0..22 20' 23..49" });
  expect(a).toEqual(spelledOut('0..22 23? 24..49'));
  expect(ids).toEqual([...Array(50).keys()]);
});
