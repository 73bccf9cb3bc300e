import { closeSync, fsyncSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { syncFolder } from '../folder/files.js';

/** Replaces a file atomically, even across a power cut. `write` makes the new one, at a temporary path. */
export async function replaceFile(path: string, write: (draftPath: string) => void): Promise<void> {
  const draftPath = `${path}.new`;
  try {
    rmSync(draftPath, { force: true });
    write(draftPath);
    const draft = openSync(draftPath, 'r');
    try {
      fsyncSync(draft);
    } finally {
      closeSync(draft);
    }
    renameSync(draftPath, path);
  } catch (error) {
    rmSync(draftPath, { force: true });
    throw error;
  }
  await syncFolder(dirname(path));
}
