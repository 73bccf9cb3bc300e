/** Delivers alarms. It is a process of its own, since a name server or a program's disk may keep it waiting. */
import { spawn } from 'node:child_process';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { errorCode, reasonOf } from '../../libs/base/errors.js';
import { serveParent } from '../../libs/processes/app/helper-process.js';
import type { AlarmsConfig } from '../../libs/schema/alarms.js';
import type { Alarm } from './alarm.js';

interface Delivery<Target> {
  target: Target;
  alarm: Alarm;
  timeoutMs: number;
}

interface Will {
  config: AlarmsConfig;
  alarm: Alarm;
}

export class AlarmSender {
  private will?: Will;

  /** Keeps the alarm to send if the master dies, which it cannot report itself. */
  keepWill(will: Will): void {
    this.will = will;
  }

  readonly tellWill = async (): Promise<void> => {
    if (!this.will) return;
    const { webhook, command, timeoutMs } = this.will.config;
    const alarm = { ...this.will.alarm, time: new Date().toISOString() };
    await Promise.allSettled(
      [
        webhook && this.post({ target: webhook, alarm, timeoutMs }),
        command && this.run({ target: command, alarm, timeoutMs }),
      ].filter((delivery) => delivery instanceof Promise),
    );
  };

  post({ target, alarm, timeoutMs }: Delivery<string>): Promise<void> {
    const url = new URL(target);
    const options = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      agent: false,
      signal: AbortSignal.timeout(timeoutMs),
    };
    return new Promise((resolve, reject) => {
      const call = (url.protocol === 'https:' ? httpsRequest : httpRequest)(url, options, ({ statusCode = 0 }) => {
        if (statusCode >= 200 && statusCode < 300) resolve();
        else reject(new Error(`it answers with the status ${statusCode}`));
        call.destroy();
      });
      // The message of a TLS error can have the address in it.
      const safeReasonOf = (error: NodeJS.ErrnoException): string =>
        (error.errno === undefined && errorCode(error)) || reasonOf(error);
      call.on('error', (error) =>
        reject(new Error(options.signal.aborted ? `no answer in ${timeoutMs} ms` : safeReasonOf(error))),
      );
      call.end(JSON.stringify(alarm));
    });
  }

  run({ target: [program, ...args], alarm, timeoutMs }: Delivery<string[]>): Promise<void> {
    const text = alarm.findings.map((finding) => finding.text).join('\n');
    const env = { ...process.env, SROD_ALARM_LEVEL: alarm.level, SROD_ALARM_TEXT: text };
    const child = spawn(program, args, {
      env,
      stdio: ['pipe', 'ignore', 'ignore'],
      timeout: timeoutMs,
      killSignal: 'SIGKILL',
    });
    const kill = (): void => void child.kill('SIGKILL');
    process.once('exit', kill);
    child.stdin.on('error', () => undefined).end(`${JSON.stringify(alarm)}\n`);
    return new Promise<void>((resolve, reject) => {
      child.on('error', reject).on('exit', (code, signal) => {
        if (code === 0) resolve();
        else reject(new Error(child.killed ? `it did not end in ${timeoutMs} ms` : `it ended with ${code ?? signal}`));
      });
    }).finally(() => process.off('exit', kill));
  }
}

const sender = new AlarmSender();
serveParent(sender, { lastWords: sender.tellWill });
