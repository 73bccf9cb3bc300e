import { renameSync, rmSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { syncFolder } from '../folder/files.js';

/** Replaces a file atomically, even across a power cut. `write` makes the new one, at a temporary path. */
export async function replaceFile(path: string, write: (draftPath: string) => void | Promise<void>): Promise<void> {
  const draftPath = `${path}.new`;
  try {
    rmSync(draftPath, { force: true });
    await write(draftPath);
    const draft = await open(draftPath, 'r');
    await draft.sync().finally(() => draft.close());
    renameSync(draftPath, path);
  } catch (error) {
    rmSync(draftPath, { force: true });
    throw error;
  }
  await syncFolder(dirname(path));
}
