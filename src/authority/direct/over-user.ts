import { grantsOf } from "../../access/grants.ts";
import { rostersWith } from "../../access/rosters.ts";
import type { Failure, Finding } from "../../policy/findings.ts";
import { Misnamed } from "../../policy/findings.ts";
import { hasScope, permissionFor } from "../../policy/lookup.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import type { Phrase } from "../../policy/phrases.ts";
import type { AskedTo } from "../../policy/remedies.ts";
import { compareScopes, isWithin } from "../../policy/scope.ts";
import { refusalFinding } from "../advice/refusals.ts";
import { accessGivenWithin, accessOfPermission, accessTakenWithin, markAttached } from "../affected-access.ts";
import { judge } from "../judge.ts";
import type { People } from "../people.ts";
import { requirement, revocation } from "../requirements.ts";
import type { CommandContext } from "./command.ts";

/** Authority over all that a user is given in a scope, which suspending, resuming and managing their tokens need. */

export function notInStore(user: string): Failure {
  return new Misnamed(`There is no user ${user} in the store. Ids are case-sensitive; grantline access lists them.`);
}

/** A mistyped scope must not pass for one in which there is nothing to take. */
export function requireScope({ applied, live, outside }: CommandContext, scope: string): void {
  if (!hasScope(applied, scope) && !hasScope(live, scope) && !live.has(scope) && !outside?.tenants.has(scope))
    throw new Misnamed(`There is no scope ${scope} in the store. Scopes are case-sensitive.`);
}

/** Each scope where a user is listed or given anything, in any way, highest first. */
export function scopesOf({ accepted, live, outside }: CommandContext, user: string): string[] {
  const places = [accepted, live].flatMap((policy) => [...rostersWith(policy, user), ...grantsOf(policy, user)]);
  return [...new Set([...places.map(({ scope }) => scope), ...(outside?.ungiven ?? [])])].sort(compareScopes);
}

interface Control {
  user: string;
  scope: string;
  people: People;
  /** The end of "lena cannot …". */
  action: Phrase;
  /**
   * To take access is judged on what the policy accepts, so that drift cannot shield anyone. To use it, with a token,
   * is judged on drift too. To give it back also needs approvals, authority that lasts, and what scopes below have
   * attached at run time. A token needs none of that last, as it never gives more than its maker holds.
   */
  purpose: "take" | "use" | "give";
  askTo?: AskedTo;
}

export interface Ruling {
  scope: string;
  authorizedBy: string[];
  /** Empty if the people have the authority. */
  findings: Finding[];
}

export function authorityOver(
  context: CommandContext,
  { user, scope, people, action, purpose, askTo }: Control,
): Ruling {
  const { applied, live, accepted, authority, now } = context;
  // Someone whom only drift has put in the store can be suspended too.
  const taken = rostersWith(accepted, user).length > 0 ? accepted : live;
  const affected = (purpose === "take" ? [taken] : [accepted, live]).flatMap((policy) => {
    const unattached = accessTakenWithin(policy, scope, user, now);
    return purpose === "give" ? markAttached(accessGivenWithin(policy, scope, user, now), unattached) : unattached;
  });
  const ungiven = context.outside?.ungiven.filter((at) => isWithin(at, scope)) ?? [];
  const unknown = ungiven.map((at) => accessOfPermission(at, EVERYTHING));
  const asked = {
    ...requirement(now, scope, [permissionFor(applied, "users")], [...affected, ...unknown]),
    ...(purpose !== "give" && revocation(now)),
  };
  const { refusal, ...judgement } = judge(authority, asked, people);
  const findings = refusal ? [refusalFinding(authority, action, scope, asked, { ...judgement, refusal, askTo })] : [];
  return { scope, authorizedBy: judgement.capable.toSorted(), findings };
}

export function isGranted({ findings }: Ruling): boolean {
  return findings.length === 0;
}

/** Rules on each scope from the top down, leaving out those within one that is granted. */
export function rulingsFromTheTop(scopes: readonly string[], rule: (scope: string) => Ruling): Ruling[] {
  const rulings: Ruling[] = [];
  for (const scope of scopes)
    if (!rulings.some((above) => isGranted(above) && isWithin(scope, above.scope))) rulings.push(rule(scope));
  return rulings;
}
