import { spawnSync } from 'node:child_process';
import { optionalProgram } from './programs.js';

const path = optionalProgram('unshare');

/** Set where a test may have mounts and a loopback network of its own. Many containers do not allow that. */
export const UNSHARE =
  path && spawnSync(path, ['-rmn', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status === 0 ? path : undefined;
