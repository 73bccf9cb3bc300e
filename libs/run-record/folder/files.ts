import { access, open } from 'node:fs/promises';
import { errorCode } from '../../base/errors.js';

export function exists(path: string): Promise<boolean> {
  return access(path).then(
    () => true,
    () => false,
  );
}

/** A file's name is only safe from a power cut once its folder is synced. Some file systems have no need of that. */
export async function syncFolder(path: string): Promise<void> {
  let folder;
  try {
    folder = await open(path, 'r');
    await folder.sync();
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'EACCES', 'ENOENT'].includes(errorCode(error) ?? '')) throw error;
  } finally {
    await folder?.close();
  }
}
