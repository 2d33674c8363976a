import { heldOnlyOn } from "../access/difference.ts";
import { grantsOf, unexpiredAt } from "../access/grants.ts";
import { type Finding, finding } from "../policy/findings.ts";
import { isSuspended, suspensionOver, suspensionsIn } from "../policy/lookup.ts";
import type { Policy } from "../policy/model.ts";
import { named, phrase, someOf } from "../policy/phrases.ts";
import { ROOT } from "../policy/scope.ts";
import { lineOf } from "../rules/rules.ts";

/** What is given to someone who is suspended there shows as no gain, and yet is theirs once they are resumed. */
export function warnOfSuspendedGains(before: Policy, after: Policy, now: number): Finding[] {
  return [...suspensionsIn(after).keys()].flatMap((user) => {
    const had = grantsOf(before, user).filter(unexpiredAt(now));
    const waiting = grantsOf(after, user).filter(
      (grant) => unexpiredAt(now)(grant) && isSuspended(after, user, grant.scope),
    );
    const widened = heldOnlyOn({ policy: after, grants: waiting }, { policy: before, grants: had });
    const given = [
      ...waiting.filter(
        ({ key, ends, onDemand }) =>
          !had.some((old) => old.key === key && old.ends >= ends && (onDemand || !old.onDemand)),
      ),
      ...widened.flatMap(({ ways }) => ways.map(({ grant }) => grant)),
    ];
    const [first] = given;
    if (!first) return [];
    const distinct = new Map(given.map((grant) => [grant.key, grant])).values();
    const roles = someOf([...distinct].map(({ role, scope }) => phrase`${named.role(role)} ${named.inScope(scope)}`));
    const where = named.inScope(suspensionOver(after, user, first.scope) ?? ROOT);
    return finding(
      "suspended",
      phrase`${named.user(user)} is suspended ${where}, so what this gives them through ${roles} counts only once they are resumed.`,
      phrase`Check that this is the person who is meant. grantline resume lifts the suspension.`,
      lineOf(after, user, first),
    );
  });
}
