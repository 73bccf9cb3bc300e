import { adcKit, hulKit, mixedKit } from './described.js';
import { mdtKit } from './mdt.js';
import { decodedKit, sectorLogicKit } from './sector-logic.js';
import { starSwitchKit } from './star-switch.js';

export const KITS = [sectorLogicKit, decodedKit, starSwitchKit, mdtKit, adcKit, hulKit, mixedKit];
