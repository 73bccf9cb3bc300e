import * as z from 'zod';
import { addressesOf, type CellMapEntry } from '../../formats/decoding/cell-map.js';
import { hex } from '../../formats/wire.js';
import { choice, group, integer, keys, list } from '../fields.js';

const FIELDS_OF_TYPE = {
  candidate: ['sector'],
  bigWheel: ['sector', 'strip', 'chip', 'candidate'],
  eifi: ['chamber'],
  tile: [],
  nsw: ['input'],
  rpc: [],
} satisfies Record<CellMapEntry['type'], string[]>;

const entry = keys({
  address: integer(0, 0xff).describe('The cell, or the first of the six cells of an nsw or rpc input.'),
  type: choice(Object.keys(FIELDS_OF_TYPE) as CellMapEntry['type'][]),
  sector: integer(0, 1).optional().describe("0 for the board's lower trigger sector, 1 for its upper one."),
  strip: integer(0, 1).optional(),
  chip: integer(0, 3).optional(),
  candidate: integer(0, 1).optional(),
  chamber: integer(0, 7).optional(),
  input: integer(0, 7).optional(),
})
  .superRefine((given, context) => {
    const needed: string[] = ['address', 'type', ...FIELDS_OF_TYPE[given.type]];
    for (const key of new Set([...needed, ...Object.keys(given)])) {
      const message = !(key in given) ? 'is missing' : !needed.includes(key) && 'has no meaning';
      if (message) context.addIssue({ code: 'custom', path: [key], message: `${message} for type ${given.type}` });
    }
  })
  .transform((given) => given as CellMapEntry);

const entries = list(entry, 256).superRefine((all, context) => {
  const used = new Set<number>();
  for (const [index, one] of all.entries()) {
    const clash = addressesOf(one).find((address) => address > 0xff || used.has(address));
    for (const address of addressesOf(one)) used.add(address);
    if (clash === undefined) continue;
    const message = `needs cell ${hex(clash, 2)}, which ${clash > 0xff ? 'does not exist' : 'an earlier entry has'}`;
    context.addIssue({ code: 'custom', path: [index, 'address'], message });
  }
}) satisfies z.ZodType<CellMapEntry[]>;

export const cellMapSchema = group({ endcap: entries.optional(), forward: entries.optional() });
