import type { Kind } from '../kind.js';
import { playingOf } from './playing.js';
import { showingOf } from './showing.js';
import { DESCRIBED, type Stand } from './stand.js';
import { BlockWriter } from './writer.js';

export function describedKind(stand: Stand): Kind {
  return {
    name: DESCRIBED,
    l1idBits: 12,
    scan: () => 'noHeader',
    createWriter: () => new BlockWriter(),
    ...playingOf(stand),
    ...showingOf(stand),
  };
}
