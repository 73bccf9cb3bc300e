import { type BoardPlan, gatesOf, STAGES, type Write } from '../../../libs/sitcp/registers/board-plan.js';
import {
  registerAddressesOf,
  bytesInOrderOf,
  type RegisterLocation,
  type RegisterValue,
  valueOf,
} from '../../../libs/sitcp/registers/register.js';
import type { CoreRegisters } from './core-registers.js';

/**
 * Makes an emulated board obey its registers, inferring their meaning from its steps. What START writes and STOP undoes
 * is a gate, any other START write resets the counters, and a register that no step writes reads as expected.
 */
export class UserLogic {
  private readonly gates: Write[];
  private readonly resets: number[];
  private readonly addresses: Set<number>;

  constructor(
    private readonly plan: BoardPlan,
    private readonly registers: CoreRegisters,
  ) {
    const steps = STAGES.flatMap((stage) => plan.steps[stage]).filter((step) => step.kind !== 'wait');
    this.addresses = new Set(
      [...plan.registers, ...steps.map(({ register }) => register)].flatMap(registerAddressesOf),
    );
    for (const address of this.addresses) registers.map(address);
    this.gates = gatesOf(plan);
    this.resets = plan.steps.start.flatMap((step) =>
      step.kind === 'write' && !this.gates.includes(step) ? step.register.address : [],
    );
    const written = new Set(
      steps.flatMap(({ kind, register }) => (kind === 'write' ? registerAddressesOf(register) : [])),
    );
    for (const { kind, register, value } of steps)
      if (kind === 'expect' && !written.has(register.address)) storeRegister(registers, register, value);
  }

  get hasGate(): boolean {
    return this.gates.length > 0;
  }

  get isOpen(): boolean {
    return this.gates.every(({ register, value }) => registerValueIn(this.registers, register) === value);
  }

  get isTriggerSource(): boolean {
    return this.plan.isTriggerSource;
  }

  isReset(address: number): boolean {
    return this.resets.includes(address);
  }

  /** The byte at an address, or undefined unless the configuration has a register there. */
  readonly byteAt = (address: number): number | undefined =>
    this.addresses.has(address) ? this.registers.peek(address) : undefined;
}

export function registerValueIn(registers: CoreRegisters, place: RegisterLocation): number {
  return valueOf(registerAddressesOf(place).map((address) => registers.peek(address)));
}

export function storeRegister(registers: CoreRegisters, place: RegisterLocation, value: RegisterValue): void {
  for (const [nth, byte] of bytesInOrderOf(value, place).entries())
    registers.map(place.address + nth * (place.stride ?? 1))[0] = byte;
}
