import { setFlagsFromString } from 'node:v8';

/** For a process with little to compute, such as a master. A small young generation and no optimiser save 40 MiB. */
export function preferSmallHeap(): void {
  for (const flag of ['--semi-space-growth-factor=1', '--no-wasm-tier-up', '--no-wasm-dynamic-tiering', '--no-opt'])
    setFlagsFromString(flag);
}

/** For a master that turns out to have much to compute after all. */
export function allowOptimizer(): void {
  setFlagsFromString('--opt');
}
