/** Finds the registers and steps that cannot work, though each of their values is in range. */
import { suggestion } from '../../base/text/words.js';
import type { KeyPath, Problem } from '../../schema/problems.js';
import type { DraftConfig } from '../../schema/config.js';
import { touchesEeprom } from '../rbcp/packet.js';
import { hasControls, boardPlanOf, registersOf, STAGES, targetOf, controlsOfType } from './board-plan.js';
import { registerAddressesOf, isBlock, masked, misfitOf, type RegisterLocation, type Register } from './register.js';
import { BadValue, valuesOf } from './values.js';
import type { RegistersAndSteps, StepSpec } from '../../schema/registers.js';

const ACTIONS = ['write', 'expect', 'waitMs'] as const;
const KEYS_OF = { write: ['value'], expect: ['value', 'mask', 'timeoutMs'], waitMs: [] as string[] };

export function* placeProblems(path: KeyPath, place: RegisterLocation, isWritten: boolean): Generator<Problem> {
  const addresses = registerAddressesOf(place);
  if (addresses.some((address) => address > 0xffffffff)) yield { path, message: 'passes the last address' };
  if (isWritten && addresses.some((address) => touchesEeprom(address, 1)))
    yield { path, message: "lies in the board's EEPROM, which srod never writes" };
}

function maskProblemOf(mask: number | undefined, register: Register): string | undefined {
  return mask === undefined ? undefined : isBlock(register) ? 'does not go with a block' : misfitOf(mask, register);
}

function* keyProblems(path: KeyPath, register: Register): Generator<Problem> {
  const maskProblem = maskProblemOf(register.mask, register);
  if (maskProblem) yield { path: [...path, 'mask'], message: maskProblem };
  if (register.watch && (register.writeOnly || isBlock(register)))
    yield { path: [...path, 'watch'], message: `does not go with ${register.writeOnly ? 'writeOnly' : 'a block'}` };
}

/** A link's own value can spoil an expression of its type's, and is then to blame. */
function* valueProblems(registers: readonly Register[], own: RegistersAndSteps): Generator<Problem> {
  try {
    valuesOf(registers);
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    const { name } = error.register;
    yield Object.hasOwn(own.registers ?? {}, name)
      ? { path: ['registers', name, 'value'], message: error.message }
      : { path: ['registers'], message: `spoil ${name}: its value ${error.message}` };
  }
}

function* stepProblems(path: KeyPath, step: StepSpec, registers: readonly Register[]): Generator<Problem, void, void> {
  const at = (key: string, message: string): Problem => ({ path: [...path, key], message });
  const [action, ...more] = ACTIONS.filter((key) => step[key] !== undefined);
  if (!action || more.length > 0) return yield { path, message: `must have one of ${ACTIONS.join(', ')}` };
  for (const [key, value] of Object.entries(step))
    if (value !== undefined && key !== action && !KEYS_OF[action].includes(key))
      yield at(key, `does not go with ${action}`);
  if (action === 'waitMs') return;
  const register = targetOf(step, registers);
  const names = registers.map(({ name }) => name);
  if (!register)
    return yield at(
      action,
      `is "${step[action]}", and there is no such register${suggestion(String(step[action]), names)}`,
    );
  if (step.value === undefined) return yield { path, message: 'needs a value' };
  const misfit = misfitOf(step.value, register);
  if (misfit) return yield at('value', misfit);
  if (action === 'expect' && register.writeOnly) yield at(action, `is ${register.name}, which is writeOnly`);
  const maskProblem = maskProblemOf(step.mask, register);
  if (maskProblem) return yield at('mask', maskProblem);
  if (masked(step.value, step.mask) !== step.value) yield at('value', 'has bits that are outside the mask');
  if (action === 'write') yield* placeProblems([...path, action], register, true);
}

/** The problems in a type's registers and steps or, with `inherited`, in a link's own. */
export function* controlsProblems(own: RegistersAndSteps, inherited: RegistersAndSteps = {}): Generator<Problem> {
  const registers = registersOf(inherited, own);
  for (const register of registers.filter(({ name }) => Object.hasOwn(own.registers ?? {}, name))) {
    const path = ['registers', register.name];
    yield* keyProblems(path, register);
    const advice = suggestion(register.name, Object.keys(inherited.registers ?? {}));
    if (register.address === undefined) yield { path, message: `needs an address${advice}` };
    else yield* placeProblems(path, register, register.value !== undefined);
  }
  if (own.registers) yield* valueProblems(registers, own);
  for (const stage of STAGES)
    for (const [index, step] of (own.steps?.[stage] ?? []).entries())
      yield* stepProblems(['steps', stage, index], step, registers);
}

export function* linkControlProblems(config: DraftConfig): Generator<Problem> {
  for (const [index, link] of config.links.entries()) {
    const type = controlsOfType(link, config);
    const own = [...controlsProblems(link, type)];
    // A link can narrow or move a register that its type's steps write.
    const ofType =
      own.length > 0
        ? []
        : [
            ...controlsProblems(
              { steps: type.steps },
              { registers: Object.fromEntries(registersOf(type, link).map((one) => [one.name, one])) },
            ),
          ];
    const onLink = (path: KeyPath, message: string): Problem => ({
      path: ['links', index, ...path],
      message: `of link ${link.name} ${message}`,
    });
    for (const { path, message } of own) yield onLink(path, message);
    for (const { message } of ofType) yield onLink(['registers'], `spoil a step of its type: it ${message}`);
    if (link.enabled && link.rbcpPort === undefined && (hasControls(link) || hasControls(type)))
      yield onLink(['rbcpPort'], 'is missing, and its registers and steps need it. A real board has 4660');
    if (link.triggerSource && own.length + ofType.length === 0 && boardPlanOf(link, config).steps.start.length === 0)
      yield onLink(['triggerSource'], 'has no effect, since the link has no start steps');
  }
}
