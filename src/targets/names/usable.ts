import { rostersWith } from "../../access/rosters.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import { BARE, type Policy } from "../../policy/model.ts";
import { compareText, keyOf } from "../../policy/names.ts";
import { asRuntime, isRuntime } from "../../policy/ownership.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { type Address, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { inScope, ROOT, tenantOf } from "../../policy/scope.ts";
import { entryOf, memoized, pushTo } from "../../util/maps.ts";
import type { ComparisonInput, Side } from "../compare/state.ts";
import { hasRows, nameInApplication, targetError } from "../layout.ts";
import { lookupOf, type NameKind } from "./columns.ts";
import { readbackProblem } from "./readback.ts";
import { permissionsInRows, rolesInLinks, tenantsInRows } from "./spellings.ts";

/**
 * The one check of a name: may the target be given rows for it? A name that fails gets none, and loses those that it had. Of
 * two names that the application would take for one, only the later fails, so nobody can take another's access away by
 * choosing a name.
 */

/** A name as the policy has it. */
export interface Name {
  kind: NameKind;
  name: string;
  /** The tenant that defines or lists it, or the platform. For a tenant, the platform. */
  home: string;
}

export interface NameProblem {
  /** An error at the name's own row. */
  finding: Finding;
  reason: "unfit" | "lookalike";
  /** The row that is in its way was written for a tenant's run-time permission. */
  isOwedToRuntime?: boolean;
}

export type NameCheck = (name: Name) => NameProblem | undefined;

type Input = Pick<ComparisonInput, "layout" | "facts" | "memory" | "spellings" | "before" | "after" | "part">;

const TABLES = { tenant: "scopes", user: "users", role: "roles", permission: "permissions" } as const;

/** A user may be listed below their tenant. */
export function addressOfName(policy: Policy, { kind, name, home }: Name): Address {
  const roster =
    kind === "user" ? rostersWith(policy, name).findLast(({ scope }) => tenantOf(scope) === home) : undefined;
  return { table: TABLES[kind], scope: roster?.scope ?? home, of: "", name };
}

export const hasName = (policy: Policy, name: Name) => rowAt(policy, addressOfName(policy, name)) !== undefined;

const homesByName = memoized((policy: Policy, table: "roles" | "permissions") => {
  const homes = new Map<string, string[]>();
  for (const [scope, section] of policy)
    if (tenantOf(scope) === scope) for (const name of section[table].keys()) pushTo(homes, name, scope);
  return homes;
});

/** The policy's names of this kind and spelling. With `near`, those that count in the same place as a name at that home. */
function namesSpelt({ layout, after: { policy } }: Input, kind: NameKind, spelling: string, near = ROOT): Name[] {
  const name = kind === "role" ? layout.prefix + spelling : spelling;
  if (kind === "role" && !hasRows(layout, name)) return [];
  const everywhere = () =>
    kind === "user"
      ? new Set(rostersWith(policy, name).map(({ scope }) => tenantOf(scope)))
      : (homesByName(policy, kind === "role" ? "roles" : "permissions").get(name) ?? []);
  const homes = kind === "tenant" ? [ROOT] : near === ROOT ? [...everywhere()] : [ROOT, near];
  return homes.map((home) => ({ kind, name, home })).filter((it) => hasName(policy, it));
}

const rememberedRoles = memoized(({ memory }: Input) => {
  const homes = [
    [ROOT, memory.platform],
    ...Array.from(memory.tenants.values(), (it) => [it.name, it] as const),
  ] as const;
  return new Set(homes.flatMap(([home, own]) => own?.roles.map(([role]) => keyOf(home ?? "", role)) ?? []));
});

const rememberedTenants = memoized(
  ({ memory }: Input) => new Set(Array.from(memory.tenants.values(), (it) => it.name)),
);

/** Whether Grantline has taken charge of this name in the target before. */
export function isRemembered(input: Input, { kind, name, home }: Name): boolean {
  if (kind === "tenant") return rememberedTenants(input).has(name);
  if (kind === "role") return rememberedRoles(input).has(keyOf(home, name));
  return kind === "user" && Boolean(input.memory.users.get(name)?.given.length);
}

/** The API made it for a tenant, or it is a tenant that signed up. */
function isTenantsAtRuntime({ after: { declared } }: Input, name: Name): boolean {
  return (name.kind === "tenant" || name.home !== ROOT) && isRuntime(rowAt(declared, addressOfName(declared, name)));
}

const isInFiles = ({ after: { declared } }: Input, name: Name) =>
  hasName(declared, name) && !isRuntime(rowAt(declared, addressOfName(declared, name)));

/**
 * Whatever a tenant has done, the files can use any name, and so can the platform at run time. The exception is its user
 * beside a tenant's role: adding a user reads no role's rows, so it could not take those away.
 */
function overrules(input: Input, one: Name, other: Name): boolean {
  const isPlatforms = one.home === ROOT && one.kind !== "tenant" && (one.kind !== "user" || other.kind === "user");
  return (isPlatforms || isInFiles(input, one)) && isTenantsAtRuntime(input, other);
}

/** Whether `one` keeps the name, where the application would take it and `other` for the same. */
function comesFirst(input: Input, one: Name, other: Name): boolean {
  if (overrules(input, one, other)) return true;
  if (overrules(input, other, one)) return false;
  const { before, spellings } = input;
  const rankOf = (name: Name) => [
    before && hasName(before.policy, name) ? 0 : 1,
    name.home === ROOT ? 0 : 1,
    (name.kind === "tenant" && spellings.addedAt.get(name.name)) || 0,
    isRemembered(input, name) ? 0 : 1,
    name.kind === "role" ? 0 : 1,
  ];
  const theirs = rankOf(other);
  const difference = rankOf(one).map((rank, index) => rank - (theirs[index] ?? 0));
  // With nothing else to go by, lower case comes first.
  return (difference.find(Boolean) ?? compareText(other.name, one.name)) < 0;
}

/** The name in the policy that the application would take this one for, and that comes first. */
function earlierTwinOf(input: Input, name: Name, spelling: string): Name | undefined {
  const { layout, spellings } = input;
  const { kind, home } = name;
  // Links then hold the key of the row with exactly this name.
  if (kind === "user" && layout.users) return undefined;
  const alike = spellings.alike[kind].get(spelling);
  const isShared = layout.traits.sharesNames && !layout.users && (kind === "user" || kind === "role");
  if (!alike && !isShared) return undefined;

  const twins = (alike ?? [spelling]).flatMap((other) => [
    ...(other === spelling ? [] : namesSpelt(input, kind, other, home)),
    ...(isShared ? namesSpelt(input, kind === "user" ? "role" : "user", other, home) : []),
  ]);
  const near = twins.find((twin) => comesFirst(input, twin, name));
  if (near || kind !== "user" || isRemembered(input, name) || isInFiles(input, name)) return near;
  // A user is one person in every tenant. Only the files' spelling counts there, or a stranger could list `Dee` to keep `dee` out.
  return alike
    ?.flatMap((other) => (other === spelling ? [] : namesSpelt(input, kind, other)))
    .find((twin) => isInFiles(input, twin));
}

/** The names in the application's own rows, each with the tenants where it is used. Null stands for all of them. */
const applicationsNames = memoized((input: Input, kind: NameKind) => {
  const { layout, facts, memory, before, after } = input;
  const found = new Map<string, Set<string | null>>();
  const note = (name: string, tenant: string | null = null) => entryOf(found, name, () => new Set()).add(tenant);
  // A tenant of the store is weighed as a name of the policy, even where its own rows were not read.
  for (const name of kind === "role" ? [] : (facts.namesElsewhere?.[kind] ?? []))
    if (kind !== "tenant" || !input.spellings.addedAt.has(name)) note(name);
  if (kind === "tenant") {
    for (const name of tenantsInRows(layout, facts)) if (layout.tenants || !memory.tenants.has(name)) note(name);
  } else if (kind === "user") {
    for (const [holder] of [...facts.assignments, ...facts.userPermissions])
      if (!memory.users.get(holder)?.given.length) note(holder);
  } else if (kind === "permission") {
    const isPolicys = (name: string) =>
      [before, after].some((side) => side && homesByName(side.policy, "permissions").has(name));
    for (const name of permissionsInRows(layout, facts)) if (layout.permissions || !isPolicys(name)) note(name);
  } else {
    const rows = facts.roles.flatMap(([, name, , tenant = null]) => (name === null ? [] : [[name, tenant] as const]));
    for (const [name, tenant] of [
      ...rows,
      ...(layout.isByName ? facts.rolePermissions : []),
      ...rolesInLinks(layout, facts),
    ]) {
      const home = tenant === null ? ROOT : (memory.tenants.get(tenant)?.name ?? ROOT);
      if (![ROOT, home].some((at) => isRemembered(input, { kind, name: layout.prefix + name, home: at })))
        note(name, tenant);
    }
  }
  return found;
});

function keyOfTenant({ layout, facts, memory }: Input, name: string): string | undefined {
  if (!layout.tenants) return name;
  const bound = [...memory.tenants].find(([, tenant]) => tenant.name === name);
  return (bound ?? facts.tenants.find(([, called]) => called === name))?.[0];
}

/** The application's own spelling of what it would take this name for. */
function applicationsTwinOf(input: Input, name: Name, spelling: string): string | undefined {
  const { layout, spellings } = input;
  const { kind, home } = name;
  const alike = spellings.alike[kind].get(spelling);
  // To refuse a user would tell a tenant who has an account. With no row of exactly that name, they are only pending.
  if (!alike || (kind === "user" && layout.users)) return undefined;
  const own = applicationsNames(input, kind);
  const isUsed = (text: string) =>
    own.has(text) &&
    (kind !== "role" || home === ROOT || [null, keyOfTenant(input, home) ?? null].some((it) => own.get(text)?.has(it)));

  const isTenants = kind === "permission" ? home !== ROOT : kind !== "user" && isTenantsAtRuntime(input, name);
  // A second spelling that the application starts to use takes nothing from a name that was there first. Of a tenant's own
  // name that is not known, unless it is bound to a row.
  const isSettled = isUsed(spelling) || isRemembered(input, name) || (kind === "permission" && !layout.permissions);
  if (isSettled && (!isTenants || lookupOf(layout, kind))) return undefined;
  return alike.find((other) => other !== spelling && isUsed(other));
}

function problemOf(input: Input, name: Name): NameProblem | undefined {
  const { layout, after } = input;
  const { kind, home } = name;
  const spelling = kind === "role" ? nameInApplication(layout, name.name) : name.name;
  const problem = (reason: NameProblem["reason"], why: string, hint: string): NameProblem => {
    const error = targetError(layout.name, `a ${kind} cannot be called ${spelling}: ${why}.`, hint);
    return { reason, finding: { ...error, at: addressOfName(after.policy, name) } };
  };

  const unreadable = readbackProblem(layout, kind, spelling);
  if (unreadable)
    return problem(
      "unfit",
      unreadable,
      kind === "role" ? "Rename it, or leave it out with except." : "Choose another name.",
    );
  const twin = earlierTwinOf(input, name, spelling);
  if (twin && twin.kind !== kind) {
    const cause = phrase`${named.user(spelling)} is both a user and a role, and the target ${named.target(layout.name)} would take one for the other.`;
    return {
      reason: "lookalike",
      finding: finding("inexpressible", cause, phrase`Rename the role.`, addressOfName(after.policy, name)),
    };
  }
  const hint = "If the same is meant, spell it the same. Otherwise choose another name.";
  if (twin)
    return problem(
      "lookalike",
      `it would be read as ${twin.name}${twin.home === home ? "" : ` ${inScope(twin.home)}`}`,
      hint,
    );
  const theirs = applicationsTwinOf(input, name, spelling);
  if (theirs === undefined) return undefined;
  const isOwedToRuntime =
    kind === "permission" && namesSpelt(input, kind, theirs).some((it) => isTenantsAtRuntime(input, it));
  return { ...problem("lookalike", `it would be read as the application's ${theirs}`, hint), isOwedToRuntime };
}

/** A tenant's write sees no other tenant in its policy. Those that look like it are put back, as the store has them now. */
function withRivalTenants(input: Input): Input {
  const { part, spellings, before, after } = input;
  const rivals = [...spellings.addedAt.keys()].filter((name) => part && !part.tenants.has(name));
  if (!part || rivals.length === 0) return input;
  const rowOf = (name: string) => part.store.declared.get(ROOT)?.scopes.get(name) ?? asRuntime(BARE);
  const rows = rivals.map((name) => deltaAt({ table: "scopes", scope: ROOT, of: "" }, name, undefined, rowOf(name)));
  const withRivals = ({ policy, declared }: Side) => ({
    policy: withDeltas(policy, rows),
    declared: withDeltas(declared, rows),
  });
  return { ...input, before: before && withRivals(before), after: withRivals(after) };
}

export function createNameCheck(given: Input): NameCheck {
  const input = withRivalTenants(given);
  const known = new Map<string, NameProblem | null>();
  return (name) => {
    // A look-up's users are only ever matched, and there can be very many.
    if (name.kind === "user" && input.layout.users && !input.layout.traits.sharesNames) return undefined;
    return entryOf(known, keyOf(name.kind, name.home, name.name), () => problemOf(input, name) ?? null) ?? undefined;
  };
}
