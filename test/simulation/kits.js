import { sectorLogicKit } from './sector-logic.js';

export const KITS = [sectorLogicKit];
