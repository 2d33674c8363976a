import { grantsOf, isLasting, pathPhrase, unexpiredAt } from "../access/grants.ts";
import { holdersOf } from "../access/holders.ts";
import { gives } from "../access/roles.ts";
import { type Finding, finding } from "../policy/findings.ts";
import type { Policy, Test } from "../policy/model.ts";
import { named, type Phrase, phrase, someOf } from "../policy/phrases.ts";

const HINT = phrase`Change the policy, or the test if this is meant.`;

export function checkTests(policy: Policy, tests: readonly Test[], now: number): Finding[] {
  return tests.flatMap((test, index) => [...failuresOf(policy, test, index, now)]);
}

function* failuresOf(policy: Policy, test: Test, index: number, now: number): Generator<Finding> {
  const { scope } = test;
  const failed = (cause: Phrase, field: string, item?: string) =>
    finding("test", cause, HINT, { table: "tests", index, field, item });
  if ("only" in test) {
    const holders = holdersOf(
      policy,
      scope,
      (grant) => unexpiredAt(now)(grant) && gives(policy, grant, test.permission, scope),
    );
    for (const user of test.only) holders.delete(user);
    const others = [...holders].map(([user, grant]) => phrase`${named.user(user)} (through ${pathPhrase(grant)})`);
    if (others.length > 0)
      yield failed(
        phrase`${named.permission(test.permission)} is also held ${named.inScope(scope)} by ${someOf(others)}.`,
        "only",
      );
    return;
  }
  const grants = grantsOf(policy, test.user);
  const giving = (permission: string) =>
    grants.filter((grant) => unexpiredAt(now)(grant) && gives(policy, grant, permission, scope));
  for (const permission of test.can) {
    const paths = giving(permission);
    if (paths.some(isLasting)) continue;
    const but = paths.length > 0 ? "holds it only for a time or on demand" : "does not";
    yield failed(
      phrase`${named.user(test.user)} should hold ${named.permission(permission)} ${named.inScope(scope)}, but ${but}.`,
      "can",
      permission,
    );
  }
  for (const permission of test.cannot) {
    const paths = giving(permission).map(pathPhrase);
    if (paths.length === 0) continue;
    yield failed(
      phrase`${named.user(test.user)} should not hold ${named.permission(permission)} ${named.inScope(scope)}, but does, through ${someOf(paths)}.`,
      "cannot",
      permission,
    );
  }
}
