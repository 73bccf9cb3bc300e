import type { FrontEnd } from '../front-end.js';
import type { Showing } from '../showing.js';
import type { Stand } from './stand.js';

export function showingOf(_stand: Stand): Showing & Pick<FrontEnd, 'describePayload'> {
  return { describePayload: () => undefined };
}
