import { type State, tenantOfRow } from "../../changes/drift.ts";
import { finding } from "../../policy/findings.ts";
import { phrase } from "../../policy/phrases.ts";
import { ROOT } from "../../policy/scope.ts";
import { oneAtATime } from "../../util/queue.ts";
import type { Planner, RuntimePlan, RuntimeRequest } from "../runtime/plan.ts";
import { planAtRuntime, stateOfTenants } from "../runtime/plan.ts";
import { barePlan } from "../validate.ts";
import { within } from "./cut-off.ts";
import type { Meter } from "./meter.ts";
import { postponingAfter } from "./postponing.ts";
import { startStopwatch } from "./stopwatch.ts";
import { planningThread } from "./thread.ts";
import { nothingKnown, pack, unpack } from "./transfer.ts";

/**
 * Plans a tenant's change in a server, which must go on answering checks. Nobody can tell beforehand how long a plan
 * takes. So it gets a moment on the server's own thread, which is enough for nearly all. If it is not done by then, it is
 * cut off, and made anew on another thread.
 */

/** In milliseconds of CPU: how long a plan may take on the server's own thread, and on the other. */
export interface TimeLimits {
  here: number;
  there: number;
}

const TIME_LIMITS: TimeLimits = { here: 40, there: 20_000 };

const MOST_SLOWDOWN = 10;

const TOO_LARGE = finding("limit", phrase`This change is too large to plan.`, phrase`Make it in smaller steps.`);

/** Callers pass more than a request, such as functions, which no other thread can have. The type asks for every field. */
function dataOf({ rows, allowRemovals, adopt, people, pastSuspensions }: RuntimeRequest): RuntimeRequest {
  return { rows, allowRemovals, adopt, people, pastSuspensions } satisfies Record<keyof RuntimeRequest, unknown>;
}

/**
 * Gives the planner for one call. All of them share one thread. A write's planner says how many milliseconds it may keep
 * its locks while it waits for that thread.
 */
export function plannersWith(limits = TIME_LIMITS): (meter: Meter, postponeAfter?: number) => Planner {
  const [ask, queued] = [planningThread(), oneAtATime()];

  async function planHere(meter: Meter, ...question: Parameters<Planner>): Promise<RuntimePlan | undefined> {
    const [elapsed, work] = [startStopwatch(), () => planAtRuntime(...question)];
    const planned = within(limits.here, work);
    const slowdown = Math.min(limits.here / elapsed(), MOST_SLOWDOWN);
    if (planned || slowdown < 2) return planned;
    // A timeout goes by the clock. On a busy machine it cuts off small plans too, and another thread would only add work.
    await meter.turn();
    return within(limits.here * slowdown, work);
  }

  async function planThere(meter: Meter, ...question: Parameters<Planner>): Promise<RuntimePlan> {
    await meter.turn();
    meter.require();
    const [known, asked] = [nothingKnown(), [] as Uint8Array[]];
    for (const piece of pack(question, known)) {
      asked.push(piece);
      await meter.turn();
    }
    const { pieces, milliseconds } = await ask(asked, limits.there);
    meter.charge(milliseconds);
    if (!pieces) return { plan: barePlan("invalid", [TOO_LARGE]) };
    const root = known.length;
    for (const piece of pieces) {
      await meter.turn();
      unpack(piece, known);
    }
    return known[root] as RuntimePlan;
  }

  return (meter, postponeAfter) => {
    const postponing = postponeAfter === undefined ? undefined : postponingAfter<RuntimePlan>(postponeAfter);

    function planSlowly(state: State, request: RuntimeRequest, now: number): Promise<RuntimePlan> {
      const question = { state, request: structuredClone(request) };
      const recalled = postponing?.recall(question);
      if (recalled) return recalled;
      const answer = queued(() => planThere(meter, state, request, now));
      return postponing?.waitFor(question, answer) ?? answer;
    }

    return async (state, request, now) => {
      await meter.turn();
      // A postponed plan is paid for, and may have taken all that was left.
      if (!postponing?.hasPostponed()) meter.require();
      const tenants = new Set(request.rows.map(tenantOfRow));
      // A change at the platform is planned on the whole store, which takes longer to copy than to plan on.
      if (tenants.has(ROOT)) return planAtRuntime(state, request, now);
      const planned =
        (await planHere(meter, state, request, now)) ??
        (await planSlowly(stateOfTenants(state, tenants), dataOf(request), now));
      await meter.turn();
      return planned;
    };
  };
}
