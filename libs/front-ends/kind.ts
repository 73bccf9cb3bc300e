import type { BuilderSupport } from './builder-support.js';
import type { FrontEnd } from './front-end.js';
import type { EmulationSupport } from './emulation/support.js';
import type { AnalysisSupport } from './analysis-support.js';

/** A kind of board: what the builder, the emulator and the tools that show data know of it. A user's module becomes one. */
export type Kind = Omit<FrontEnd, 'scan' | 'l1idBits'> & BuilderSupport & EmulationSupport & AnalysisSupport;
