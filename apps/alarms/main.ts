/** Delivers alarms. It is a process of its own, since a name server or a program's disk may keep it waiting. */
import { urlToHttpOptions } from 'node:url';
import { errorCode, reasonOf } from '../../libs/base/errors.js';
import { runProgram } from '../../libs/base/os/run-program.js';
import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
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

  async post({ target, alarm, timeoutMs }: Delivery<string>): Promise<void> {
    const { EnvHttpProxyAgent, request } = await import('undici');
    const [dispatcher, signal] = [new EnvHttpProxyAgent({ proxyTunnel: false }), AbortSignal.timeout(timeoutMs)];
    const { auth } = urlToHttpOptions(new URL(target));
    const authorization = auth ? `Basic ${Buffer.from(auth).toString('base64')}` : undefined;
    const [headers, body] = [{ 'content-type': 'application/json', authorization }, JSON.stringify(alarm)];
    const { statusCode } = await request(target, { method: 'POST', headers, body, dispatcher, signal })
      .then((answer) => (answer.body.on('error', () => undefined), answer))
      .catch((error: NodeJS.ErrnoException) => {
        // The message of a TLS error can have the address in it.
        const reason = (error.errno === undefined && errorCode(error)) || reasonOf(error);
        throw new Error(signal.aborted ? `no answer in ${timeoutMs} ms` : reason);
      })
      .finally(() => dispatcher.destroy());
    if (statusCode < 200 || statusCode >= 300) throw new Error(`it answers with the status ${statusCode}`);
  }

  async run({ target: command, alarm, timeoutMs }: Delivery<string[]>): Promise<void> {
    const text = alarm.findings.map((finding) => finding.text).join('\n');
    const variables = { SROD_ALARM_LEVEL: alarm.level, SROD_ALARM_TEXT: text };
    const input = `${JSON.stringify(alarm)}\n`;
    // The command must appear in no message.
    await runProgram({ command, variables, timeoutSeconds: timeoutMs / 1000, input }).catch((error: Error) => {
      throw new Error(`it${error.message.slice(command[0].length).replace(/ \(.*/s, '')}`);
    });
  }
}

const sender = new AlarmSender();
preferSmallHeap();
serveParent(sender, { onOrphaned: sender.tellWill });
