import { scanMdtFrame } from '../../formats/mdt-scan.js';
import type { FrontEnd } from '../front-end.js';
import { emulation } from './emulation.js';
import { describeWords, ROD_VERSION } from './payload.js';
import { MdtWriter } from './writer.js';

export const mdt: FrontEnd = {
  name: 'mdt',
  l1idBits: 12,
  hasBoardIds: false,
  scan: scanMdtFrame,
  createWriter: ({ options }) => new MdtWriter(options.transparent === true),
  describePayload: ({ rodVersion, payload }) => (rodVersion === ROD_VERSION ? describeWords(payload) : undefined),
  emulation,
};
