import { grantsOf, unexpiredAt } from "../access/grants.ts";
import { holdingsOf } from "../access/holdings.ts";
import { accountBoundBy } from "../authority/requirements.ts";
import type { Edit } from "../changes/edits.ts";
import type { Policy } from "../policy/model.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { lowerOf } from "../policy/scope.ts";
import type { Binding, Plan } from "../schemas/plan.ts";
import { governingAmong } from "./access-change.ts";

/** Whoever has a user's account acts as that user, so binding one is a way to gain. */

export function bindingsOf(edits: readonly Edit[], intended: Policy, now: number): Binding[] {
  return edits.flatMap((edit) => {
    const account = accountBoundBy(edit);
    if (account === undefined) return [];
    const { scope, name: user } = edit;
    const holds = holdingsOf(intended, grantsOf(intended, user).filter(unexpiredAt(now))).flatMap((held) => {
      const where = lowerOf(held.scope, scope);
      return where === undefined ? [] : { ...held, scope: where };
    });
    return { account, user, scope, holds };
  });
}

/** Those of the bindings that let an account change the policy, and that `shown` does not list yet. */
export function sensitiveBindings(
  bindings: readonly Binding[],
  intended: Policy,
  shown: Plan["sensitive"],
): Plan["sensitive"] {
  return bindings.flatMap(({ account, user, holds }) =>
    holds.flatMap(({ permissions: held, ...where }) => {
      const permissions = held[0] === EVERYTHING ? held : governingAmong(intended, held);
      const isShown = shown.some(
        (gain) =>
          gain.user === user &&
          gain.scope === where.scope &&
          permissions.every((name) => gain.permissions.includes(name)),
      );
      return permissions.length === 0 || isShown ? [] : { user, ...where, permissions, accounts: [account] };
    }),
  );
}
