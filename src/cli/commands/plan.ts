import { describeForecast } from '../../display/terminal/forecast.js';
import type { Call } from '../../operations/common/call.js';
import { completed, type Outcome } from '../../operations/common/outcome.js';
import { type PlanFlags, predictCopy } from '../../operations/plan.js';
export async function plan(call: Call<PlanFlags & { json?: boolean }>): Promise<Outcome> {
  const prediction = await predictCopy(call);
  return completed(call.flags.json ? [JSON.stringify(prediction, undefined, 2)] : describeForecast(prediction));
}
