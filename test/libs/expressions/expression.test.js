import { expect, test } from 'vitest';
import { compile } from '#dist/libs/expressions/expression.js';

const VALUES = { a: 7, b: 2, zero: 0, kind: 'physics' };

test.each([
  ['2049 - a * (b + 1)', 2028],
  ['a / b + a % b - -1', 5.5],
  ['0x10 + 1e2 + .5', 116.5],
  ['min(a, b, 3) + max(a, b) + abs(b - a) + sqrt(9)', 17],
  ["kind == 'physics' && !(a < b) && a >= 7 && b != 3", 1],
  ['a <= b || zero', 0],
  ['a\u00a0- b', 5],
  ['(a > b) > zero && (a == 7) == (b == 2)', 1],
  ['a + absent', undefined],
  ['a / zero', undefined],
  ['sqrt(-a)', undefined],
  ['kind + 1', undefined],
  ['absent < 1 || absent >= 1 || absent != 1', 0],
  ['has(a) + has(absent) + has(a / zero)', 1],
])('%s is %s', (text, value) => expect(compile(text).evaluate((name) => VALUES[name])).toBe(value));

test('it lists each name once, without its functions', () => {
  expect(compile('abs(a - b) * a').names).toEqual(['a', 'b']);
});

test.each([
  ['a.constructor', /something else/],
  ['a[0]', /something else/],
  ['a ? 1 : 2', /something else/],
  ['this', /something else/],
  ['constructor(1)', /"constructor"/],
  ['abs(1)(2)', /a call of something else/],
  ['a << 2', /"<<"/],
  ['~a', /"~"/],
  ['true', /"true"/],
  ['a b', /no single value/],
  ['', /no single value/],
  ['a = 1', /Unexpected "=".*write ==/],
  ['a > 1 and a < 5', /"and" is written &&/],
  ['20 < a < 30', /Write a range as/],
  ['b && (30 >= a > 20)', /Write a range as/],
  ['a == b == 1', /Write a range as/],
  ['(a + 1', /Unclosed \(/],
  ['010', /leading zero/],
  ['abs(a, b)', /abs takes one value/],
  [`1${'+1'.repeat(500)}`, /more than 1000 characters/],
])('text %# is refused', (text, cause) => expect(() => compile(text)).toThrow(cause));
