import { grantsOf, pathText } from "../../access/grants.ts";
import { holdsRole } from "../../access/roles.ts";
import { rostersWith } from "../../access/rosters.ts";
import { diff } from "../../changes/diff.ts";
import { withoutRemovedUsers } from "../../changes/edits.ts";
import { didYouMean } from "../../files/suggest.ts";
import { Failure } from "../../policy/findings.ts";
import { hasScope, homeOf, visibleNames } from "../../policy/lookup.ts";
import { BARE, type Policy, type Rename, type Terms } from "../../policy/model.ts";
import { cleanName, nameProblem } from "../../policy/names.ts";
import { type Address, type Delta, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { inScope, lowerOf, ROOT } from "../../policy/scope.ts";
import { canonical } from "../../policy/values.ts";
import { some } from "../../util/words.ts";

/** The everyday edits of a policy, as the rows that they change. */

/** A user, and the role or the group that they are to get or lose. */
interface Pairing {
  user: string;
  role?: string;
  group?: string;
  /** Left out, the one scope where the user is listed. */
  scope?: string;
}

function entriesOf(policy: Policy, user: string): string[] {
  return rostersWith(policy, user)
    .filter(({ table }) => table === "users")
    .map(({ scope }) => scope);
}

function unknownUser(policy: Policy, user: string, hint: string): Failure {
  const everyone = [...policy.values()].flatMap(({ users }) => [...users.keys()]);
  return new Failure(
    `There is no user ${user} in the policy. ${didYouMean(user, everyone, "")} ${hint}`.replaceAll(/ +/g, " ").trim(),
  );
}

/** The scope of the group that is meant, if there is only one that it can be. */
function onlyHomeOfGroup(policy: Policy, user: string, name: string): string | undefined {
  const homes = [...policy].filter(([, { groups }]) => groups.has(name)).map(([scope]) => scope);
  const usable = homes.filter((home) => homeOf(policy, "users", home, user) !== undefined);
  const [only, ...others] = usable.length > 0 ? usable : homes;
  if (others.length > 0)
    throw new Failure(`Say where with --scope; there is a group ${name} in ${some([only ?? "", ...others])}.`);
  return only;
}

/** A default scope must never be the platform by accident, where a role holds in every tenant. */
function scopeFor(policy: Policy, { user, group, scope }: Pairing): string {
  if (scope !== undefined && !hasScope(policy, scope))
    throw new Failure(
      `There is no scope ${scope}. ${didYouMean(scope, policy.keys(), "Add a document for it first.")}`,
    );
  if (scope !== undefined || policy.size === 1) return scope ?? ROOT;
  const home = group === undefined ? undefined : onlyHomeOfGroup(policy, user, cleanName(group));
  if (home !== undefined) return home;
  const [only, ...others] = entriesOf(policy, user);
  if (only === undefined) throw unknownUser(policy, user, "To add them, pass --new-user and --scope.");
  if (only === ROOT || others.length > 0)
    throw new Failure(`Say where with --scope; ${user} is listed at ${some([only, ...others])}.`);
  return only;
}

function addressOf(policy: Policy, pairing: Pairing): Address {
  const { user, role, group } = pairing;
  if ((role === undefined) === (group === undefined)) throw new Failure("Name either a role, or a group with --group.");
  const scope = scopeFor(policy, pairing);
  const [table, name] =
    role === undefined ? (["groups", cleanName(group ?? "")] as const) : (["roles", cleanName(role)] as const);
  const home = homeOf(policy, table, scope, name);
  if (home === undefined)
    throw new Failure(
      `There is no ${table.slice(0, -1)} ${name} ${inScope(scope)}. ${didYouMean(name, visibleNames(policy, table, scope), "Define it first.")}`,
    );
  return table === "roles"
    ? { table: "userAssignments", scope, of: name, name: user }
    : { table: "members", scope: home, of: name, name: user };
}

/** Granting again keeps the reason unless there is a new one. Moving an end does not make standing what was on demand. */
function renewed(old: Terms | undefined, terms: Terms): Terms {
  const isExtended = old?.expires !== undefined && terms.expires !== undefined;
  const onDemand = terms.onDemand ?? (isExtended ? old.onDemand : undefined);
  return canonical({ ...terms, reason: terms.reason ?? old?.reason, onDemand });
}

export function grantDeltas(policy: Policy, pairing: Pairing, terms: Terms, isNewUser = false): Delta[] {
  const address = addressOf(policy, pairing);
  const { scope, name: user } = address;
  if (address.table === "members" && terms.onDemand)
    throw new Failure("Only a role can be given on demand, not the membership of a group.");
  const old = rowAt(policy, address);
  const link = deltaAt(address, user, old, renewed(old, terms));
  if (homeOf(policy, "users", scope, user)) return [link];
  if (nameProblem(user)) throw new Failure(`That user id ${nameProblem(user)}.`);
  if (isNewUser) return [deltaAt({ table: "users", scope, of: "" }, user, undefined, BARE), link];
  const hint = `To list them ${inScope(scope)}, pass --new-user.`;
  throw entriesOf(policy, user).length > 0
    ? new Failure(`${user} is listed only at ${some(entriesOf(policy, user))}. ${hint}`)
    : unknownUser(policy, user, hint);
}

export function revokeDeltas(policy: Policy, pairing: Pairing): Delta[] {
  const address = addressOf(policy, pairing);
  const { table, scope, of, name: user } = address;
  const row = rowAt(policy, address);
  if (row) return [deltaAt(address, user, row)];
  if (entriesOf(policy, user).length === 0) throw unknownUser(policy, user, "");
  if (table === "members") throw new Failure(`${user} is not among the members of ${of}.`);
  const paths = grantsOf(policy, user)
    .filter((grant) => holdsRole(policy, grant, of, scope))
    .map((grant) => `${pathText(grant)} ${inScope(grant.scope)}`);
  throw new Failure(
    `${user} has no assignment of ${of} ${inScope(scope)}.${paths.length > 0 ? ` They hold it through ${some(paths)}: revoke that instead.` : ""}`,
  );
}

/** Every entry, membership and assignment of a user, and their place among maintainers and exceptions. */
export function offboardDeltas(policy: Policy, user: string): Delta[] {
  const rows = rostersWith(policy, user).map((roster) => deltaAt(roster, user));
  if (rows.length === 0) throw unknownUser(policy, user, "");
  return diff(policy, withoutRemovedUsers(withDeltas(policy, rows)));
}

/** The rename that is meant. `scope` is needed only where several scopes define the old name. */
export function renameOf(policy: Policy, table: Rename["table"], from: string, to: string, scope?: string): Rename {
  const kind = table.slice(0, -1);
  const homesOf = (name: string) => [...policy].filter(([, section]) => section[table].has(name)).map(([at]) => at);
  const homes = homesOf(from);
  if (homes.length === 0) {
    const all = [...policy.values()].flatMap((section) => [...section[table].keys()]);
    throw new Failure(`There is no ${kind} ${from} in the policy. ${didYouMean(from, all, "")}`.trim());
  }
  const [home, ...others] = homes.filter((at) => (scope ?? at) === at);
  if (home === undefined || others.length > 0)
    throw new Failure(`Say which with --scope; the ${kind} ${from} is defined at ${some(homes)}.`);
  const taken = homesOf(to).find((at) => lowerOf(at, home) !== undefined);
  if (taken !== undefined)
    throw new Failure(`There is already a ${kind} ${to} ${inScope(taken)}. Choose another name.`);
  return { table, scope: home, from, to };
}
