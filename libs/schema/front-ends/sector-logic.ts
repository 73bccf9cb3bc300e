/** Sector Logic's part of the configuration. */
import { choice, integer } from '../fields.js';
import { cellMapSchema } from './cell-map.js';

export const PAYLOADS = ['raw', 'decoded'] as const;
export const HIGHEST_LOWER_SECTOR = 14;

export const sectorLogicKeys = {
  kinds: ['endcap', 'forward'],
  link: {
    slid: integer(0, 0xfff).optional().describe('The id that a Sector Logic board puts in its frames.'),
    sector: integer(0, HIGHEST_LOWER_SECTOR)
      .optional()
      .describe("The board's lower trigger sector, for the decoded payload."),
  },
  segment: {
    payload: choice(PAYLOADS).default('raw'),
    cellMap: cellMapSchema.optional().describe('Replaces the default meaning of the cells, for either kind of board.'),
  },
} as const;
