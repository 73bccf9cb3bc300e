import { setFlagsFromString } from 'node:v8';

/**
 * For commands whose process is the readout master, before they load anything big. It has little to compute, so a small
 * young generation and unoptimised code cost it nothing, and save about 40 MiB.
 */
export function preferSmallHeap(): void {
  for (const flag of ['--semi-space-growth-factor=1', '--no-wasm-tier-up', '--no-wasm-dynamic-tiering', '--no-opt'])
    setFlagsFromString(flag);
}

/** For a master that turns out to have much to compute after all. */
export function allowOptimizer(): void {
  setFlagsFromString('--opt');
}
