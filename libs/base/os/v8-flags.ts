/**
 * A program sets its V8 flags once it has loaded. With any such flag on its command line, Node drops the compiled code
 * of its own modules, and each process and thread takes half as long again to start.
 */
import { setFlagsFromString } from 'node:v8';

const SMALL_YOUNG_GENERATION = '--semi-space-growth-factor=1';
const ONE_WASM_COMPILER = '--no-wasm-tier-up --no-wasm-dynamic-tiering';

/**
 * This one works only on the command line. Without it, real-time threads spin after each full collection until V8's
 * sweeper thread is done, and so keep it from the core that it needs.
 */
export const REALTIME_FLAGS = ['--single-threaded-gc'];
/** For the emulator and the demo's ROS. The memory reducer would stall them, which would count as srod's latency. */
export const TEST_STAND_FLAGS = ['--no-memory-reducer', ...REALTIME_FLAGS];

/** For a process with little to compute, such as a master. A small young generation and no optimiser save 40 MiB. */
export function preferSmallHeap(): void {
  setFlagsFromString(`${SMALL_YOUNG_GENERATION} ${ONE_WASM_COMPILER} --no-opt`);
}

/**
 * For collectors and builders: kernels are optimised before the run, and nothing is left to the interpreter. Their
 * little garbage is collected without helper threads, since waiting for those lengthens the tail of the latency.
 */
export function tuneForDataflow(): void {
  setFlagsFromString(
    `${SMALL_YOUNG_GENERATION} ${ONE_WASM_COMPILER} --no-liftoff --always-sparkplug --no-parallel-scavenge`,
  );
}
