import { mdtKit } from './mdt.js';
import { sectorLogicKit } from './sector-logic.js';
import { starSwitchKit } from './star-switch.js';

export const KITS = [sectorLogicKit, starSwitchKit, mdtKit];
