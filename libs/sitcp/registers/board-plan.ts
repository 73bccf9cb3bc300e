import { NotFound } from '../../base/errors.js';
import type { Endpoint } from '../../base/network/net.js';
import { suggestion, wordAmong } from '../../base/text/words.js';
import type { Config, LinkConfig } from '../../schema/config.js';
import { hex } from '../../formats/wire.js';
import { blockOf, formatRegister, formatValue, isBlock, type Register, type RegisterValue } from './register.js';
import type { RegistersAndSteps, StepSpec } from '../../schema/registers.js';

export const STAGES = ['configure', 'load', 'start', 'stop'] as const;
export type StepStage = (typeof STAGES)[number];
const EXPECT_TIMEOUT_MS = 1000;

export type Write = { kind: 'write'; register: Register; value: RegisterValue };
export type Step =
  | Write
  | { kind: 'expect'; register: Register; value: RegisterValue; mask?: number; timeoutMs: number }
  | { kind: 'wait'; ms: number };

/** A link's registers and steps, with its type's, and with every name looked up. */
export interface BoardPlan {
  link: string;
  rbcp: Endpoint;
  isTriggerSource: boolean;
  registers: Register[];
  steps: Record<StepStage, Step[]>;
}

type Stand = Pick<Config, 'links' | 'boardTypes'>;

export function hasControls({ registers = {}, steps = {} }: RegistersAndSteps): boolean {
  return Object.keys(registers).length > 0 || STAGES.some((stage) => steps[stage]?.length);
}

export function withoutControls<Type extends object>(type: Type): Type {
  return Object.fromEntries(Object.entries(type).filter(([key]) => key !== 'registers' && key !== 'steps')) as Type;
}

/** Merges the layers' registers by name. A later layer's keys win. */
export function registersOf(...layers: RegistersAndSteps[]): Register[] {
  const names = new Set(layers.flatMap(({ registers = {} }) => Object.keys(registers)));
  const keysOf = (name: string): [string, unknown][] =>
    layers.flatMap(({ registers = {} }) => (Object.hasOwn(registers, name) ? Object.entries(registers[name]) : []));
  return [...names].map(
    (name) =>
      ({ name, bytes: 1, ...Object.fromEntries(keysOf(name).filter(([, value]) => value !== undefined)) }) as Register,
  );
}

/** The register that a step writes or reads. Undefined if no register has that name. */
export function targetOf({ write, expect }: StepSpec, registers: readonly Register[]): Register | undefined {
  const target = write ?? expect;
  if (typeof target === 'number') return { name: hex(target), address: target, bytes: 1 };
  return registers.find(({ name }) => name === target);
}

function stepOf(spec: StepSpec, registers: readonly Register[]): Step {
  const { waitMs, mask, timeoutMs = EXPECT_TIMEOUT_MS } = spec;
  if (waitMs !== undefined) return { kind: 'wait', ms: waitMs };
  const register = targetOf(spec, registers) as Register;
  const value = isBlock(register) ? blockOf(spec.value ?? '') : Number(spec.value);
  return spec.write !== undefined
    ? { kind: 'write', register, value }
    : { kind: 'expect', register, value, mask, timeoutMs };
}

export function controlsOfType(
  { kind }: LinkConfig,
  { boardTypes = {} }: Pick<Stand, 'boardTypes'>,
): RegistersAndSteps {
  return Object.hasOwn(boardTypes, kind) ? boardTypes[kind] : {};
}

export function boardPlanOf(link: LinkConfig, stand: Pick<Stand, 'boardTypes'>): BoardPlan {
  const layers = [controlsOfType(link, stand), link];
  const registers = registersOf(...layers);
  const stepsAt = (stage: StepStage): Step[] =>
    layers.flatMap(({ steps }) => steps?.[stage] ?? []).map((spec) => stepOf(spec, registers));
  return {
    link: link.name,
    rbcp: { host: link.host, port: link.rbcpPort ?? 0 },
    isTriggerSource: link.triggerSource === true,
    registers,
    steps: { configure: stepsAt('configure'), load: stepsAt('load'), start: stepsAt('start'), stop: stepsAt('stop') },
  };
}

/** The plans of the enabled links that have any registers or steps. */
export function plansOf(stand: Stand): BoardPlan[] {
  const isControlled = (link: LinkConfig): boolean => hasControls(link) || hasControls(controlsOfType(link, stand));
  return stand.links.filter((link) => link.enabled && isControlled(link)).map((link) => boardPlanOf(link, stand));
}

/** The gates: the writes at START that STOP undoes. The others, such as a counter's reset, must not be repeated. */
export function gatesOf({ steps }: BoardPlan): Write[] {
  const writesOf = (stage: StepStage): Write[] => steps[stage].filter((step) => step.kind === 'write');
  const isTakenBack = ({ register, value }: Write): boolean =>
    writesOf('stop').some((other) => other.register.address === register.address && other.value !== value);
  return writesOf('start').filter(isTakenBack);
}

/** Finds a register by name, ignoring case. */
export function findRegister(registers: readonly Register[], name: string): Register | undefined {
  const known = wordAmong(
    registers.map((register) => register.name),
    name,
  );
  return registers.find((register) => register.name === known);
}

export function noSuchRegister(links: string, registers: readonly Register[], name: string): NotFound {
  const known = [...new Set(registers.map((register) => register.name))];
  const others = known.length > 0 ? `The registers are ${known.join(', ')}` : 'None is configured';
  return new NotFound(`${links}: there is no register ${name}. ${others}${suggestion(name, known) || '.'}`);
}

export function describeStep(step: Step): string {
  if (step.kind === 'wait') return `wait ${step.ms} ms`;
  const [register, value] = [formatRegister(step.register), formatValue(step.value)];
  if (step.kind === 'write') return `write ${value} to ${register}`;
  const mask = step.mask === undefined ? '' : ` under the mask 0x${step.mask.toString(16)}`;
  return `expect ${value} in ${register}${mask}, for up to ${step.timeoutMs} ms`;
}

/** The registers of every enabled link, including links that have none. */
export function linkRegistersOf(...stands: Stand[]): Pick<BoardPlan, 'link' | 'registers'>[] {
  return stands.flatMap((stand) =>
    stand.links.flatMap((link) =>
      link.enabled ? { link: link.name, registers: registersOf(controlsOfType(link, stand), link) } : [],
    ),
  );
}
