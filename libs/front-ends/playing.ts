/** What a kind of board may add for the emulator, `srod init` and `srod demo`. */
export type Playing = object;
