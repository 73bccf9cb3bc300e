import type { Building } from './building.js';
import type { FrontEnd } from './front-end.js';
import type { Playing } from './playing.js';
import type { Showing } from './showing.js';

/** A kind of board: the front-end interface of users' modules, and the optional parts that only built-in kinds have. */
export type Kind = FrontEnd & Building & Playing & Showing;
