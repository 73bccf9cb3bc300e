/** What a kind of board may add for the builder. */
export type Building = object;
