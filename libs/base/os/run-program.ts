import { spawn } from 'node:child_process';
import { reasonOf, SrodError } from '../errors.js';

const KEPT_CHARACTERS = 4096;

export interface ProgramCall {
  /** The program and its arguments, for no shell. */
  command: string[];
  /** Beside our own environment. */
  variables: Record<string, string>;
  timeoutSeconds: number;
  /** For its standard input. */
  input?: string;
}

/** Resolves to the end of what it printed. Rejects with a clause that says what went wrong. */
export function runProgram(
  { command: [program, ...args], variables, timeoutSeconds, input }: ProgramCall,
  signal?: AbortSignal,
): Promise<string> {
  return new Promise((resolve, reject) => {
    const env = { ...process.env, ...variables };
    // In a group of its own, so that what a script has started can be ended with it.
    const child = spawn(program, args, { env, detached: true, stdio: 'pipe' });
    child.stdin.on('error', () => undefined).end(input);
    const printed = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (text: string) => {
        printed[name] = (printed[name] + text).slice(-KEPT_CHARACTERS);
      });
    const end = (problem?: string): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', cancel);
      for (const stream of [child.stdout, child.stderr]) stream.destroy();
      const lastLine = printed.stderr.trim().split('\n').at(-1)?.slice(0, 200);
      if (problem) reject(new SrodError(`${program} ${problem}${lastLine ? ` (${lastLine})` : ''}`));
      else resolve(printed.stdout);
    };
    const kill = (problem: string): void => {
      if (child.pid && (child.exitCode ?? child.signalCode) === null) process.kill(-child.pid, 'SIGKILL');
      end(problem);
    };
    const cancel = (): void => kill('was cancelled');
    const timer = setTimeout(() => kill(`did not end in ${timeoutSeconds} s`), 1000 * timeoutSeconds);
    signal?.addEventListener('abort', cancel);
    const ended = (): void =>
      end(child.exitCode === 0 ? undefined : `ended with ${child.exitCode ?? child.signalCode}`);
    child.on('error', (error) => end(`cannot be run: ${reasonOf(error)}`)).on('close', ended);
    // What it has left running in the background may hold its output open.
    child.on('exit', () => setTimeout(() => setImmediate(ended), 200).unref());
  });
}
