import { basename } from 'node:path';
import { monotonicMs } from '../base/clock.js';
import { NonBlockingWriter } from '../base/os/non-blocking-writer.js';
import { formatBytes, formatShare } from '../base/text/units.js';
import { printable } from '../runtime/log/message.js';

const REDRAW_MS = 250;
/** Where there is no terminal to redraw a line on, a long job gives a line this often. */
const REPORT_MS = 10_000;

function lineOf(text: string): string {
  return `\r${printable(text).slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`;
}

function draw(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(lineOf(text));
}

/** Keeps one line of the terminal up to date, and never waits for it. Returns the function that ends it. */
export function showLiveLine(describe: () => string): () => void {
  if (!process.stderr.isTTY) return () => undefined;
  const terminal = new NonBlockingWriter(process.stderr.fd);
  const timer = setInterval(() => terminal.isIdle && terminal.write(lineOf(describe())), REDRAW_MS);
  return () => {
    clearInterval(timer);
    terminal.write(lineOf(''));
  };
}

/** Progress through a file, for loops that leave no time to timers. A short job shows nothing. */
export class Progress {
  private dueMs = monotonicMs() + (process.stderr.isTTY ? REDRAW_MS : REPORT_MS);
  private calls = 0;

  constructor(
    private readonly label: string,
    private readonly totalBytes: number,
  ) {}

  update(doneBytes: number): void {
    if (++this.calls % 256 !== 0 || monotonicMs() < this.dueMs) return;
    const share =
      this.totalBytes > 0 ? ` of ${formatBytes(this.totalBytes)} (${formatShare(doneBytes / this.totalBytes, 0)})` : '';
    const text = `${basename(this.label)}: ${formatBytes(doneBytes)}${share}`;
    if (process.stderr.isTTY) draw(text);
    else process.stderr.write(`${printable(text)}\n`);
    this.dueMs = monotonicMs() + (process.stderr.isTTY ? REDRAW_MS : REPORT_MS);
  }

  end(): void {
    draw('');
  }
}
