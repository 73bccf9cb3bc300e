import { formatValue } from '../../../libs/base/text/units.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { ScalerAlarm } from '../../../libs/schema/alarms.js';
import type { HealthFinding } from '../view-model.js';

const WHAT = { spill: 'in the last spill', rate: 'as a rate', run: 'in this run' };
/** Until then, a run has no rate to speak of. */
const LEAST_RUN_SECONDS = 2;

/** The scalers that are beyond the user's limits, while a run takes data. */
export function scalerFindings(
  { state, runSeconds, scalers, spills }: Status,
  alarms: readonly ScalerAlarm[],
): HealthFinding[] {
  return (state === 'RUNNING' ? alarms : []).flatMap(
    ({ scaler, of = spills ? 'spill' : 'rate', below = -Infinity, above = Infinity }) => {
      const value = of === 'rate' && runSeconds < LEAST_RUN_SECONDS ? null : (scalers?.[scaler]?.[of] ?? null);
      if (value === null || (value >= below && value <= above)) return [];
      const text = `Scaler ${scaler} is ${formatValue(value)} ${WHAT[of]}, ${value < below ? `below ${below}` : `above ${above}`}.`;
      return {
        topic: `scaler ${scaler} ${of}`,
        level: 'warning',
        text,
        advice: 'Check the beam, the trigger and the dead time.',
        scaler,
      };
    },
  );
}
