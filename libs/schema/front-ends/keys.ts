/** The keys that the kinds of board add to a configuration. */
import { either, named, path } from '../fields.js';
import { descriptionSchema } from './description.js';
import { Described } from '../../formats/frames/board-description.js';
import { PLAIN_BOARD } from './catalog.js';
import { sectorLogicKeys } from './sector-logic.js';

/** The link kinds that are built in. The names of board types are kinds too. */
export const LINK_KINDS = ['ttc', ...sectorLogicKeys.kinds, PLAIN_BOARD] as const;

export const kindsLinkKeys = sectorLogicKeys.link;

export const kindsSegmentKeys = {
  ...sectorLogicKeys.segment,
  boardTypes: named(
    either(path(), descriptionSchema, 'a description, the path of a file with one, or a type that srod ships'),
    Described.MaxBoards,
  )
    .optional()
    .describe('By name: a description, the path of a file with one, or adc-sitcp, hul-mhtdc or hul-scaler.'),
};
