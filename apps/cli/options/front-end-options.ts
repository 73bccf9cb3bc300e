import { type Command, Option } from 'commander';
import { expandHome } from '../../../libs/base/os/home.js';
import { SHIPPED_BOARD_TYPES } from '../../../libs/config/board-types.js';
import {
  DEFAULT_FRONT_END,
  frontEndNamed,
  NAMED_FRONT_ENDS,
  WIDEST_LIMITS,
} from '../../../libs/schema/front-ends/catalog.js';
import { countFrom, each } from './parsers.js';

const parseFrontEnd = (text: string): string => frontEndNamed(expandHome(text));

/** For commands that make up a crate. */
export function addCrateOptions(command: Command): Command {
  const frontEnds = `${NAMED_FRONT_ENDS.join(', ')}, or the path of a module`;
  const boardTypes = `described boards: ${SHIPPED_BOARD_TYPES.join(', ')}, or a description's file; may be repeated`;
  return command
    .option('--front-end <name>', frontEnds, parseFrontEnd, DEFAULT_FRONT_END)
    .addOption(new Option('--board-type <type>', boardTypes).argParser(each(expandHome)).conflicts('frontEnd'))
    .option('--boards <n>', 'how many boards; several types take turns', countFrom(1, WIDEST_LIMITS.maxBoards))
    .option('--ttc', 'with a TTC link, which all but described boards have by default')
    .option('--no-ttc', 'without a TTC link');
}

/** For commands that read fragments. They never load a module because a data file names one. */
export function describerOption(): Option {
  return new Option('--front-end <module>', 'the front end of your own that made the data').argParser(parseFrontEnd);
}
