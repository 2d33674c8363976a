import { homeOf } from "../../policy/lookup.ts";
import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import { memoized } from "../../util/maps.ts";
import { entriesIn } from "../cells.ts";
import { getsRole, nameInApplication } from "../layout.ts";
import type { LinkRow } from "../memory.ts";
import type { Run } from "./run.ts";

/** Where links hold names and not keys: which names the application uses, and whether one is a role's or a user's. */

export function heldIn({ layout }: Run, [, , held = null]: LinkRow): string[] {
  const cell = layout.assignments?.cell;
  return cell ? entriesIn(cell, held) : held === null ? [] : [held];
}

/** Each name is there by itself, and with its tenant. `ownHolders` have a row that the policy did not give. */
const namesInLinks = memoized((run: Run) => {
  const [held, holders, ownHolders] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (const row of run.layout.isByName ? run.facts.assignments : []) {
    const [holder, tenant] = row;
    for (const name of heldIn(run, row)) held.add(name).add(keyOf(tenant ?? "", name));
    if (!run.layout.traits.sharesNames) continue;
    holders.add(holder).add(keyOf(tenant ?? "", holder));
    const isGiven = run.memory.users
      .get(holder)
      ?.given.some(([at, role]) => at === tenant && role === run.layout.prefix + row[2]);
    if (!isGiven) ownHolders.add(holder).add(keyOf(tenant ?? "", holder));
  }
  return { held, holders, ownHolders };
});

/** With no tenant, anywhere. */
const isAmong = (names: Set<string>, tenant: string | null, name: string) =>
  names.has(tenant === null ? name : keyOf(tenant, name));

/** Where users and roles share a column, a role that is named like a user would inherit all that the user has. */
export function isNameInUse(run: Run, tenant: string | null, role: string): boolean {
  const [{ held, ownHolders }, name] = [namesInLinks(run), nameInApplication(run.layout, role)];
  return isAmong(held, tenant, name) || isAmong(ownHolders, tenant, name);
}

/** Whether the policy, what is remembered, or a link says that a name is a role's there. */
export function isRoleName(run: Run, tenant: string | null, name: string): boolean {
  const { layout, memory, after } = run;
  const role = layout.prefix + name;
  const own = tenant === null ? undefined : memory.tenants.get(tenant);
  return (
    homeOf(after.policy, "roles", own?.name ?? tenant ?? ROOT, role) !== undefined ||
    [memory.platform, own].some((it) => it?.roles.some(([known]) => known === role)) ||
    isAmong(namesInLinks(run).held, tenant, name)
  );
}

const usersListed = memoized(
  ({ after }: Run) => new Set([...after.policy.values()].flatMap(({ users }) => [...users.keys()])),
);

/** Whose a rule is. A name that nothing shows to be a user's may be that of a role which the target leaves out. */
export function isRuleOfRole(run: Run, [name, tenant]: LinkRow): boolean {
  if (isRoleName(run, tenant, name)) return true;
  const isUser = run.focus || usersListed(run).has(name) || namesInLinks(run).holders.has(name);
  return !isUser && !getsRole(run.layout, run.layout.prefix + name);
}
