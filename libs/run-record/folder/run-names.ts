import { join } from 'node:path';

export const eightDigits = (runNumber: number): string => String(runNumber).padStart(8, '0');

export function runDirectoryOf(directory: string, runNumber: number): string {
  return join(directory, `run-${eightDigits(runNumber)}`);
}
