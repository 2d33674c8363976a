import { type Grant, grantsInForce, grantsOf, unexpiredAt } from "../../access/grants.ts";
import { usersAround } from "../../access/rosters.ts";
import type { Policy } from "../../policy/model.ts";
import type { ComparisonInput } from "../compare/state.ts";

/** Who a change newly gives something in a tenant, whether or not the application has an account for them. */

export interface Gain {
  user: string;
  grant: Grant;
  name: string;
}

/**
 * `namesOf` says what a grant gives, such as roles or permissions. A suspension hides no gain, and a resume makes none.
 * Becoming eligible is a gain, and so is an elevation.
 */
export function gainsIn(
  { before, after, focus, now }: Pick<ComparisonInput, "before" | "after" | "focus" | "now">,
  tenant: string,
  namesOf: (policy: Policy, grant: Grant) => Iterable<string>,
): Gain[] {
  if (!before) return [];
  const givenTo = (policy: Policy, user: string) =>
    [...grantsOf(policy, user).filter(unexpiredAt(now)), ...grantsInForce(policy, user, now)]
      .filter(({ scope }) => scope === tenant)
      .flatMap((grant) => Array.from(namesOf(policy, grant), (name): Gain => ({ user, grant, name })));
  return [...(focus ?? usersAround(after.policy, [tenant]))].flatMap((user) => {
    const earlier = givenTo(before.policy, user);
    const eligible = new Set(earlier.map(({ name }) => name));
    const held = new Set(earlier.filter(({ grant }) => !grant.onDemand).map(({ name }) => name));
    return givenTo(after.policy, user).filter(({ grant, name }) => !(grant.onDemand ? eligible : held).has(name));
  });
}
