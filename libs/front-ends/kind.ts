import type { Building } from './building.js';
import type { FrontEnd } from './front-end.js';
import type { Playing } from './playing.js';
import type { Showing } from './showing.js';

/** A kind of board: what the builder, the emulator and the tools that show data know of it. A user's module becomes one. */
export type Kind = Omit<FrontEnd, 'scan' | 'l1idBits'> & Building & Playing & Showing;
