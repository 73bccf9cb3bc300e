import { errorCode } from '../errors.js';

export const SILENT_DISK_ADVICE = 'Check the disk, or its server and the network to it.';

const PERMISSIONS = "Check the folder's owner and permissions.";
const ADVICE: Record<string, string> = {
  ENOSPC: 'Make room on the disk. If it has some, see `df -i`.',
  EDQUOT: 'Make room, or have the quota raised.',
  EROFS: 'Mount the disk for writing. If it went read-only by itself, see dmesg for the reason.',
  EACCES: PERMISSIONS,
  EPERM: PERMISSIONS,
  EFBIG: 'Lower output.file.maxBytes to what `ulimit -f` and the file system allow.',
  EMFILE: 'Raise `ulimit -n`.',
  EEXIST: 'Move it away: srod overwrites nothing.',
  ENOTDIR: 'Check `directory` in the configuration.',
  ENOENT: 'Check `directory` in the configuration, and that its disk is mounted.',
};

/** Advice for the operator on a failed file operation. */
export function diskAdvice(error: unknown): string {
  const code = errorCode(error) ?? errorCode((error as Error | undefined)?.cause);
  return ADVICE[code ?? ''] ?? 'Check the disk, and see dmesg for its errors.';
}
