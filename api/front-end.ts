/** What `import ... from 'srod/front-end'` gives. It is apart from the rest, since the builder loads what imports it. */
export type { Frame, ScanResult } from '../libs/formats/frames/frame.js';
export { readWireWord } from '../libs/formats/wire.js';
export type {
  BoardData,
  Emulation,
  FragmentWriter,
  FrameIds,
  FrontEnd,
  FrontEndSetup,
  MatchedEvent,
  WordFields,
  WordList,
} from '../libs/front-ends/front-end.js';
