import { EVENT_ERRORS, scanStarSwitchFrame } from '../../formats/frames/star-switch-frame.js';
import { namesOfBits, numbersOfBits } from '../../formats/wire.js';
import { isTtc } from '../../schema/links.js';
import type { FrontEndSetup } from '../front-end.js';
import type { Kind } from '../kind.js';
import { boardNameOf } from '../analysis-support.js';
import { wordFormat } from '../word-format.js';
import { emulation } from './emulation.js';
import { StarSwitchKernel } from './kernel.js';
import { BlockId, BLOCKS_WITH_RAW, describeWords, ROD_VERSION } from './payload.js';
import { StarSwitchWriter } from './writer.js';

const blocksOf = ({ options }: FrontEndSetup): BlockId[] =>
  options.rawBlock === true ? BLOCKS_WITH_RAW : [BlockId.Hits];

export const starSwitch: Kind = {
  name: 'star-switch',
  formatOf: () => wordFormat(scanStarSwitchFrame, 4),
  endsStatusWithOrbit: true,
  createWriter: (setup) => new StarSwitchWriter(blocksOf(setup)),
  createKernel: (setup, _, workspace) =>
    new StarSwitchKernel(
      setup.config.links.filter((link) => !isTtc(link)),
      blocksOf(setup),
      workspace,
    ),
  describePayload: ({ rodVersion, payload }) => (rodVersion === ROD_VERSION ? describeWords(payload) : undefined),
  nameStatus: ({ status: [, errors, absent, blocks, orbit] }, names) => [
    `errors: ${namesOfBits(errors, EVENT_ERRORS)}`,
    `links without data: ${
      numbersOfBits(absent)
        .map((board) => boardNameOf(names, board))
        .join(', ') || 'none'
    }`,
    `blocks: ${numbersOfBits(blocks).join(', ')}`,
    `orbit ${orbit}`,
  ],
  linkMeans: 'id',
  exampleWords: describeWords([0x01000001, 0x02000001, 0, 0]),
  emulation,
};
