import { Refusal } from '../base/errors.js';

export const STATES = [
  'NONE',
  'INITIAL',
  'CONFIGURED',
  'CONNECTED',
  'RUNNING',
  'PAUSED',
  'ROIBSTOPPED',
  'DCSTOPPED',
  'HLTSTOPPED',
  'SFOSTOPPED',
  'GTHSTOPPED',
] as const;
export type State = (typeof STATES)[number];

/** The ATLAS run control state machine. */
const TRANSITIONS = {
  INITIALIZE: { from: ['NONE'], to: 'INITIAL' },
  CONFIGURE: { from: ['INITIAL'], to: 'CONFIGURED' },
  CONNECT: { from: ['CONFIGURED'], to: 'CONNECTED' },
  START: { from: ['CONNECTED'], to: 'RUNNING' },
  PAUSE: { from: ['RUNNING'], to: 'PAUSED' },
  CONTINUE: { from: ['PAUSED'], to: 'RUNNING' },
  STOPROIB: { from: ['RUNNING', 'PAUSED'], to: 'ROIBSTOPPED' },
  STOPDC: { from: ['ROIBSTOPPED'], to: 'DCSTOPPED' },
  STOPHLT: { from: ['DCSTOPPED'], to: 'HLTSTOPPED' },
  STOPRECORDING: { from: ['HLTSTOPPED'], to: 'SFOSTOPPED' },
  STOPGATHERING: { from: ['SFOSTOPPED'], to: 'GTHSTOPPED' },
  STOPARCHIVING: { from: ['GTHSTOPPED'], to: 'CONNECTED' },
  DISCONNECT: { from: ['CONNECTED'], to: 'CONFIGURED' },
  UNCONFIGURE: { from: ['CONFIGURED'], to: 'INITIAL' },
  SHUTDOWN: { from: STATES, to: 'NONE' },
} as const satisfies Record<string, { from: readonly State[]; to: State }>;
export type Transition = keyof typeof TRANSITIONS;

const STOP = ['STOPROIB', 'STOPDC', 'STOPHLT', 'STOPRECORDING', 'STOPGATHERING', 'STOPARCHIVING'] as const;

/** Commands that run transitions in a row. They may begin at any of them, so one that failed can be given again. */
const SEQUENCES = {
  CONFIG: ['CONFIGURE', 'CONNECT'],
  STOP,
  UNCONFIG: ['DISCONNECT', 'UNCONFIGURE'],
  SHUTDOWN: [...STOP, 'SHUTDOWN'],
} as const satisfies Record<string, readonly Transition[]>;

export type Command = Transition | keyof typeof SEQUENCES;
export const COMMANDS = [...new Set([...Object.keys(TRANSITIONS), ...Object.keys(SEQUENCES)])] as Command[];

export function stateAfter(transition: Transition): State {
  return TRANSITIONS[transition].to;
}

function transitionsFrom(state: State, command: Command): readonly Transition[] {
  const all: readonly Transition[] = command in SEQUENCES ? SEQUENCES[command as 'STOP'] : [command as Transition];
  const first = all.findIndex((transition) => (TRANSITIONS[transition].from as readonly State[]).includes(state));
  return first < 0 ? [] : all.slice(first);
}

export function allowedCommands(state: State): Command[] {
  return COMMANDS.filter((command) => transitionsFrom(state, command).length > 0);
}

export function planCommand(state: State, command: Command): readonly Transition[] {
  const transitions = transitionsFrom(state, command);
  if (transitions.length > 0) return transitions;
  throw new Refusal(`${command} does not fit the state ${state}. These do: ${allowedCommands(state).join(', ')}.`);
}

/** The next transition on the way to `target`. A run that has got further than the target is left where it is. */
export function stepToward(state: State, target: State): Transition | undefined {
  const [here, there] = [STATES.indexOf(state), STATES.indexOf(target)];
  const isStopping = (rank: number): boolean => rank >= STATES.indexOf('ROIBSTOPPED');
  if (state === target || (isStopping(there) && (!isInRun(state) || here > there))) return undefined;
  if (target === 'NONE') return 'SHUTDOWN';
  if (state === 'PAUSED' && target === 'RUNNING') return 'CONTINUE';
  if (state === 'RUNNING' && target === 'PAUSED') return 'PAUSE';
  if (isInRun(state)) return transitionsFrom(state, 'STOP')[0];
  if (here > there) return transitionsFrom(state, 'UNCONFIG')[0];
  return (['INITIALIZE', 'CONFIGURE', 'CONNECT', 'START'] as const)[here];
}

export function isConnected(state: State): boolean {
  return STATES.indexOf(state) >= STATES.indexOf('CONNECTED');
}

export function isInRun(state: State): boolean {
  return STATES.indexOf(state) >= STATES.indexOf('RUNNING');
}

/** In a run whose STOP has not begun. */
export function isTakingData(state: State | undefined): boolean {
  return state === 'RUNNING' || state === 'PAUSED';
}
