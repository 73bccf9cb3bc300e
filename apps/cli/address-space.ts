import { existsSync, readFileSync } from 'node:fs';

const LIMITS = '/proc/self/limits';
const GIB = 2 ** 30;
/** V8 reserves 10 GiB of addresses for a WebAssembly memory, however small. Its threads take the rest. */
const NEEDED_GIB = 12;

/** Describes a limit on the address space that is too low. V8 would fail in many ways, none of which names it. */
export function addressSpaceProblem(): string | undefined {
  const limit = existsSync(LIMITS) ? /^Max address space +(\d+)/m.exec(readFileSync(LIMITS, 'latin1'))?.[1] : undefined;
  if (limit === undefined || Number(limit) >= NEEDED_GIB * GIB) return undefined;
  return (
    `The address space is limited to ${(Number(limit) / GIB).toFixed(1)} GiB (ulimit -v, or LimitAS in systemd), and srod ` +
    `reserves ${NEEDED_GIB} GiB or more that it never uses. Lift the limit, or limit the memory with MemoryMax instead.`
  );
}
