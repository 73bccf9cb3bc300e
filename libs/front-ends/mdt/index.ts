import { scanMdtFrame } from '../../formats/frames/mdt-scan.js';
import type { Kind } from '../kind.js';
import { wordFormat } from '../word-format.js';
import { emulation } from './emulation.js';
import { MdtKernel } from './kernel.js';
import { describeWords, ROD_VERSION } from './payload.js';
import { MdtWriter } from './writer.js';

export const mdt: Kind = {
  name: 'mdt',
  linkMeans: 'position',
  hasBoardIds: false,
  formatOf: () => wordFormat(scanMdtFrame, 12),
  createWriter: ({ options }) => new MdtWriter(options.transparent === true),
  createKernel: ({ config, options }, _, workspace) =>
    new MdtKernel(config.links.length, options.transparent === true, workspace),
  describePayload: ({ rodVersion, payload }) => (rodVersion === ROD_VERSION ? describeWords(payload) : undefined),
  // Each of the 16 types, a link word and an error word.
  exampleWords: describeWords([...Array.from({ length: 16 }, (_, type) => type << 28), 0x18 << 24, 0x91 << 24]),
  emulation,
};
