/** What `import ... from 'srod/front-end'` gives. A separate, small entry point, since the builder loads it. */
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
