import type { Playing } from '../playing.js';

export const playing: Playing = {};
