import { setTimeout as sleep } from 'node:timers/promises';
import { Argument, type Command } from 'commander';
import { monotonicMs } from '../../../libs/base/clock.js';
import { SrodError } from '../../../libs/base/errors.js';
import type { NumberedMessage } from '../../../libs/runtime/log/message-board.js';
import type { Status } from '../../../libs/run-control/status.js';
import { type Command as StateCommand, COMMANDS, type State, STATES } from '../../../libs/run-control/state-machine.js';
import { formatMessage, SEVERITIES } from '../../../libs/runtime/log/message.js';
import { linkAmong } from '../../../libs/sitcp/registers/setting.js';
import { addAddressOptions, type AddressFlags, ControlClient, Unreachable } from '../control/control-client.js';
import { countFrom, oneOf, seconds, withExamples } from '../options/parsers.js';
import { addStartOptions, type StartFlags, startOptionsOf } from '../options/start-options.js';
import { listenForStartWarnings } from '../control/start-warnings.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { statusText } from '../terminal/run-text.js';

const POLL_MS = 100;

const PURPOSES: Record<StateCommand, string> = {
  CONFIG: 'CONFIGURE, then CONNECT',
  START: 'begin a run',
  PAUSE: 'hold busy, and keep the run open',
  CONTINUE: 'release busy again',
  STOP: 'all steps from STOPROIB to STOPARCHIVING',
  UNCONFIG: 'DISCONNECT, then UNCONFIGURE',
  SHUTDOWN: 'stop any run, and end all apps',
  INITIALIZE: 'start the logger',
  CONFIGURE: 'read the configuration, and start the apps',
  CONNECT: 'connect the boards and the ROS',
  STOPROIB: 'hold busy',
  STOPDC: 'drain the links',
  STOPHLT: 'nothing to do in srod',
  STOPRECORDING: 'sync and close the outputs',
  STOPGATHERING: 'nothing to do in srod',
  STOPARCHIVING: 'record the run',
  DISCONNECT: 'disconnect the boards and the ROS',
  UNCONFIGURE: 'end the collectors and the builder',
};

interface LogFlags {
  follow?: boolean;
  severity: string;
  app?: string;
  link?: string;
  lines: number;
}

function brief({ state, runNumber, busy, busyCauses }: Status): string {
  return `${state}${runNumber === null ? '' : `, run ${runNumber}`}, busy ${busy ? `on (${busyCauses.join(', ')})` : 'off'}`;
}

async function waitFor(flags: AddressFlags, state: State, timeoutSeconds: number): Promise<Status> {
  let client: ControlClient | undefined;
  for (const deadlineMs = monotonicMs() + 1000 * timeoutSeconds; ; await sleep(POLL_MS)) {
    const isLate = monotonicMs() > deadlineMs;
    let status: Status | undefined;
    try {
      client ??= await ControlClient.at(flags);
      status = await client.ask<Status>('GET', '/api/status');
    } catch (error) {
      // A script may wait for a cluster that is still starting, and whose port is not known yet.
      if (isLate || !(error instanceof Unreachable)) throw error;
      client = undefined;
    }
    // Between two runs in a row, the state is CONNECTED for a moment.
    if (status?.state === state && status.transition !== 'START') return status;
    if (status && isLate)
      throw new SrodError(
        `After ${timeoutSeconds} s the state is ${status.state}, not ${state}. ${status.error ?? ''}`,
      );
  }
}

/** All link names, including those of segments that are excluded or lost. */
function linkNamesOf(status: Status): string[] {
  const parts = status.segments?.flatMap((segment) => segment.status ?? []) ?? [status];
  return parts.flatMap(({ links }) => links.map(({ name }) => name));
}

async function showLogs(client: ControlClient, flags: LogFlags, isJson: boolean): Promise<void> {
  const filter = {
    severity: flags.severity,
    ...(flags.app && { application: flags.app }),
    ...(flags.link && { link: flags.link }),
  };
  if (flags.link) linkAmong(linkNamesOf(await client.ask<Status>('GET', '/api/status')), flags.link);
  for (let after = 0; ; await sleep(2 * POLL_MS)) {
    const query = new URLSearchParams({
      ...filter,
      ...(after === 0 ? { limit: String(flags.lines) } : { after: String(after) }),
    });
    for (const message of await client.ask<NumberedMessage[]>('GET', `/api/messages?${query.toString()}`)) {
      print(isJson ? JSON.stringify(message) : formatMessage(message));
      after = message.sequence;
    }
    if (!flags.follow) return after === 0 ? tell('srod: No message passes these filters.') : undefined;
  }
}

export function define(ctl: Command): void {
  addAddressOptions(withExamples(ctl, 'srod ctl config', 'srod ctl start --comment "cosmics"', 'srod ctl status'))
    .option('--json', 'print JSON')
    .configureHelp({ showGlobalOptions: true });
  const flags = (): AddressFlags & { json?: boolean } => ctl.opts();
  const client = (): Promise<ControlClient> => ControlClient.at(flags());
  const show = (status: Status, describe = brief): void => (flags().json ? printJson(status) : print(describe(status)));
  const change = async (method: 'POST' | 'PUT', path: string, body?: object): Promise<void> =>
    show(await (await client()).ask<Status>(method, path, body));
  const add = (name: string, purpose: string, example = ''): Command =>
    withExamples(ctl.command(name).description(purpose), `srod ctl ${name} ${example}`.trimEnd());

  add('status', 'show the state, the run, the links and the apps').action(async () =>
    show(await (await client()).ask<Status>('GET', '/api/status'), statusText),
  );
  add('wait', 'wait until the cluster is in a state', 'RUNNING --timeout 10s')
    .argument('<state>', STATES.join(', '), oneOf(STATES))
    .option('--timeout <seconds>', 'fail after this time', seconds, 60)
    .action(async (state: State, { timeout }: { timeout: number }) => show(await waitFor(flags(), state, timeout)));
  add('logs', 'show the latest messages', '--follow --severity warning')
    .option('-f, --follow', 'go on showing new ones')
    .option('--severity <level>', `at least this, of ${SEVERITIES.join(', ')}`, oneOf(SEVERITIES), 'INFO')
    .option('--app <name>', 'only from apps with this in their name')
    .option('--link <name>', 'only about this link')
    .option('-n, --lines <n>', 'how many of the past ones', countFrom(1), 50)
    .action(async (logFlags: LogFlags) => showLogs(await client(), logFlags, flags().json === true));
  add('busy', 'force busy on, or release it', 'force')
    .addArgument(new Argument('<action>').choices(['force', 'release']))
    .action((action: string) => change('PUT', '/api/busy', { forced: action === 'force' }));
  add('link', 'take a link out of the run, or put it back', 'remove A01-E02')
    .addArgument(new Argument('<action>').choices(['remove', 'restore']))
    .argument('<name>', "the link's name")
    .action((action: string, name: string) =>
      change('PUT', `/api/links/${encodeURIComponent(name)}`, { removed: action === 'remove' }),
    );
  add('segment', 'go on without a segment of a partition, or bring it back', 'exclude C2')
    .addArgument(new Argument('<action>').choices(['exclude', 'include']))
    .argument('<name>', "the segment's name")
    .action((action: string, name: string) =>
      change('PUT', `/api/segments/${encodeURIComponent(name)}`, { excluded: action === 'exclude' }),
    );
  add('restart', 'hold busy, restart the apps, and go on with the same run').action(() =>
    change('POST', '/api/restart'),
  );

  add('setup', 'take boards through their steps again, as after a power cycle; a run goes on', 'A01-E02')
    .argument('[links...]', 'by default the whole segment, under busy')
    .action((links: string[]) => change('POST', '/api/setup', links.length > 0 ? { links } : {}));

  ctl.commandsGroup('State machine commands, in any case:');
  for (const name of COMMANDS.toSorted((a, b) => Object.keys(PURPOSES).indexOf(a) - Object.keys(PURPOSES).indexOf(b))) {
    const command = add(name.toLowerCase(), PURPOSES[name]);
    if (name === 'START') addStartOptions(command);
    command.action(async (startFlags: StartFlags) => {
      const cluster = await client();
      const startWarnings = name === 'START' ? await listenForStartWarnings(cluster) : undefined;
      const status = await cluster.ask<Status>('POST', `/api/commands/${name}`, startOptionsOf(startFlags));
      if (/^(CONFIG|START)/.test(name)) for (const text of status.configWarnings ?? []) tell(`srod: ${text}`);
      for (const text of (await startWarnings?.()) ?? []) tell(`srod: ${text}`);
      show(status);
    });
  }
}
