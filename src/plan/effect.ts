import type { Policy } from "../policy/model.ts";
import { ROOT } from "../policy/scope.ts";
import type { Plan } from "../schemas/plan.ts";
import { accessEffect } from "./access-change.ts";
import { eligibilityEffect, type Transition } from "./eligible.ts";

/** All that a plan says of who gains and loses what. */
export type Gains = Pick<
  Plan,
  "access" | "paths" | "eligible" | "eligiblePaths" | "adopted" | "prolonged" | "bindings" | "governance" | "sensitive"
>;

/** What people hold, and what they can turn on, from one state of the store to another. */
export function effectOf(transition: Transition, now: number): Gains {
  const { access, paths, sensitive } = accessEffect(transition.before, transition.after, transition.deltas, now);
  const eligible = eligibilityEffect(transition, now);
  return {
    access,
    paths,
    eligible: eligible.access,
    ...(eligible.paths.length > 0 && { eligiblePaths: eligible.paths }),
    sensitive: sensitive.concat(eligible.sensitive.map((gain) => ({ ...gain, onDemand: true }))),
  };
}

/** Adds the number of tenants, if something is gained at the platform, and so in each of them. */
export function withTenants(gains: Gains, after: Policy): Gains & Pick<Plan, "tenants"> {
  const { paths, eligiblePaths = [], adopted = [], prolonged = [], bindings = [], sensitive } = gains;
  const gained = [
    ...[paths, eligiblePaths, adopted, prolonged].flat().filter(({ effect }) => effect === "gain"),
    ...bindings.flatMap(({ holds }) => holds),
    ...sensitive,
  ];
  const tenants = after.get(ROOT)?.scopes.size ?? 0;
  return tenants > 0 && gained.some(({ scope }) => scope === ROOT) ? { ...gains, tenants } : gains;
}
