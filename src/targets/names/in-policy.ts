import { rostersWith } from "../../access/rosters.ts";
import type { Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { type Address, rowAt } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { memoized, pushTo } from "../../util/maps.ts";
import type { ComparisonInput } from "../compare/state.ts";
import { hasRows } from "../layout.ts";
import type { NameKind } from "./columns.ts";

/** Where a name stands in the policy, who made it, and whether the target has had it before. */

/** A name as the policy has it. */
export interface Name {
  kind: NameKind;
  name: string;
  /** The tenant that defines or lists it, or the platform. For a tenant, the platform. */
  home: string;
}

export type NameInput = Pick<
  ComparisonInput,
  "layout" | "facts" | "memory" | "spellings" | "before" | "after" | "part"
>;

const TABLES = { tenant: "scopes", user: "users", role: "roles", permission: "permissions" } as const;

/** A user may be listed below their tenant. */
export function addressOfName(policy: Policy, { kind, name, home }: Name): Address {
  const roster =
    kind === "user" ? rostersWith(policy, name).findLast(({ scope }) => tenantOf(scope) === home) : undefined;
  return { table: TABLES[kind], scope: roster?.scope ?? home, of: "", name };
}

export const hasName = (policy: Policy, name: Name) => rowAt(policy, addressOfName(policy, name)) !== undefined;

export const homesByName = memoized((policy: Policy, table: "roles" | "permissions") => {
  const homes = new Map<string, string[]>();
  for (const [scope, section] of policy)
    if (tenantOf(scope) === scope) for (const name of section[table].keys()) pushTo(homes, name, scope);
  return homes;
});

/** The policy's names of this kind and spelling. With `near`, those that count in the same place as a name at that home. */
export function namesSpelt(
  { layout, after: { policy } }: NameInput,
  kind: NameKind,
  spelling: string,
  near = ROOT,
): Name[] {
  const name = kind === "role" ? layout.prefix + spelling : spelling;
  if (kind === "role" && !hasRows(layout, name)) return [];
  const everywhere = () =>
    kind === "user"
      ? new Set(rostersWith(policy, name).map(({ scope }) => tenantOf(scope)))
      : (homesByName(policy, kind === "role" ? "roles" : "permissions").get(name) ?? []);
  const homes = kind === "tenant" ? [ROOT] : near === ROOT ? [...everywhere()] : [ROOT, near];
  return homes.map((home) => ({ kind, name, home })).filter((it) => hasName(policy, it));
}

const rememberedRoles = memoized(({ memory }: NameInput) => {
  const homes = [
    [ROOT, memory.platform],
    ...Array.from(memory.tenants.values(), (it) => [it.name, it] as const),
  ] as const;
  return new Set(homes.flatMap(([home, own]) => own?.roles.map(([role]) => keyOf(home ?? "", role)) ?? []));
});

const rememberedTenants = memoized(
  ({ memory }: NameInput) => new Set(Array.from(memory.tenants.values(), (it) => it.name)),
);

/** Whether Grantline has taken charge of this name in the target before. */
export function isRemembered(input: NameInput, { kind, name, home }: Name): boolean {
  if (kind === "tenant") return rememberedTenants(input).has(name);
  if (kind === "role") return rememberedRoles(input).has(keyOf(home, name));
  return kind === "user" && Boolean(input.memory.users.get(name)?.given.length);
}

/** The API made it for a tenant, or it is a tenant that signed up. */
export function isTenantsAtRuntime({ after: { declared } }: NameInput, name: Name): boolean {
  return (name.kind === "tenant" || name.home !== ROOT) && isRuntime(rowAt(declared, addressOfName(declared, name)));
}

export const isInFiles = ({ after: { declared } }: NameInput, name: Name) =>
  hasName(declared, name) && !isRuntime(rowAt(declared, addressOfName(declared, name)));
