/** What a kind of board may add for `dump`, `spy`, `report` and the panel. */
export type Showing = object;
