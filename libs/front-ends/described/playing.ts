import type { Playing } from '../playing.js';
import type { Stand } from './stand.js';

export function playingOf(_stand: Stand): Playing {
  return {};
}
