import { listNames } from '../../../libs/base/text/units.js';
import type { Config } from '../../../libs/schema/config.js';
import {
  type BoardPlan,
  describeStep,
  plansOf,
  type StepStage,
  STAGES,
} from '../../../libs/sitcp/registers/board-plan.js';
import { formatRegister, formatValue } from '../../../libs/sitcp/registers/register.js';
import { valuesOf } from '../../../libs/sitcp/registers/values.js';

/** Boards that take the same steps. They run in parallel, as do the other groups of the same stage. */
export interface StepGroup {
  transition: string;
  links: string[];
  isTriggerSource: boolean;
  steps: string[];
}

function stepsOf({ steps, registers }: BoardPlan, stage: StepStage): string[] {
  if (stage !== 'configure') return stage === 'load' ? [] : steps[stage].map(describeStep);
  const values = [...valuesOf(registers)].map(
    ([register, value]) =>
      `set ${formatRegister(register)} to ${formatValue(value)}${register.writeOnly ? '' : ', and read it back'}`,
  );
  return [...steps.configure.map(describeStep), ...values, ...steps.load.map(describeStep)];
}

/** The groups of steps, in the order in which they run. */
export function stepGroupsOf(configs: readonly Config[]): StepGroup[] {
  const plans = configs.flatMap(plansOf);
  return STAGES.flatMap((stage) => {
    const groups = new Map<string, StepGroup>();
    for (const plan of plans) {
      const [steps, isTriggerSource] = [stepsOf(plan, stage), plan.isTriggerSource && stage !== 'configure'];
      const key = JSON.stringify([steps, isTriggerSource]);
      const group = groups.get(key) ?? { transition: stage.toUpperCase(), links: [], isTriggerSource, steps };
      if (steps.length > 0) groups.set(key, group).get(key)?.links.push(plan.link);
    }
    const turnOf = ({ isTriggerSource }: StepGroup): number => Number(isTriggerSource) * (stage === 'stop' ? -1 : 1);
    return [...groups.values()].sort((a, b) => turnOf(a) - turnOf(b));
  });
}

export function stepGroupText({ transition, links, isTriggerSource, steps }: StepGroup): string {
  const turn = !isTriggerSource ? '' : `, ${transition === 'STOP' ? 'first' : 'last'}, as the trigger source`;
  return [`At ${transition}, ${listNames(links)}${turn}:`, ...steps].join('\n  ');
}
