import { keyOf } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import type { TargetChange } from "../../schemas/plan.ts";
import { entryOf } from "../../util/maps.ts";
import { entriesIn } from "../cells.ts";
import { hasRows, nameInApplication, targetError } from "../layout.ts";
import type { RoleMemory } from "../memory.ts";
import { type Seat, seatAt } from "../wanted.ts";
import type { Reference } from "../writes.ts";
import { isNameInUse, isRuleOfRole } from "./role-names.ts";
import { noteIfRejected, noteOddity, noteProblem, offer, type Run, type Why } from "./run.ts";
import type { Tenants } from "./tenants.ts";

/** The application's roles, by tenant and by the policy's name for them once its renames are made. */

/** One row of a role's list, or one entry of its cell. */
export interface Listed {
  holder: string;
  tenant: string | null;
  held: (string | null)[];
}

/** A role in a tenant, or at the platform. Where there is no table of roles, its key is its name. */
export interface Slot {
  role: string;
  tenant: string | null;
  /** Of its rows, of which there should be one. */
  keys: string[];
  listed: Listed[];
  remembered?: RoleMemory;
  /** What a new link holds. Nothing, while none may be written. */
  reference?: Reference;
  /** The policy wants it, but it is still the application's. */
  isContested?: true;
  /** Its row goes, and all that refers to it. */
  doom?: Why;
}

export interface Slots {
  byTenant: Map<string | null, Map<string, Slot>>;
  byKey: Map<string, Slot | null>;
  /** The rows that were a role's of the policy, until the application gave its name to another. */
  formerly: Map<string, Slot>;
  /** What links have been found to mean, by their tenant and their role's column. */
  seats: Map<string | null, Map<string, Seat>>;
  /** A role's name after the renames. */
  renamed(tenant: string | null, role: string): string;
}

export function slotAt({ byTenant }: Slots, tenant: string | null, role: string): Slot {
  const slots = entryOf(byTenant, tenant, () => new Map());
  return entryOf(slots, role, () => ({ role, tenant, keys: [], listed: [] }));
}

export const findSlot = ({ byTenant }: Slots, tenant: string | null, role: string) => byTenant.get(tenant)?.get(role);

/** The slot that a seat's link leads to. */
export function slotOf({ layout }: Run, slots: Slots, { tenant, role, home }: Seat): Slot | undefined {
  if (!layout.isByName) return findSlot(slots, home, role);
  return findSlot(slots, tenant, role) ?? findSlot(slots, null, role);
}

function findSeat({ layout }: Run, slots: Slots, tenant: string | null, held: string): Seat | undefined {
  if (layout.isByName) return seatAt(layout, [tenant, slots.renamed(tenant, layout.prefix + held), null]);
  const slot = slots.byKey.get(held);
  return slot ? seatAt(layout, [layout.assignments?.tenant ? tenant : slot.tenant, slot.role, slot.tenant]) : undefined;
}

/** Nothing, for a link to a role that is not there or that `where` leaves out. */
export function seatOfLink(run: Run, slots: Slots, tenant: string | null, held: string): Seat | undefined {
  const known = slots.seats.get(tenant)?.get(held);
  if (known) return known;
  const seat = findSeat(run, slots, tenant, held);
  if (seat) entryOf(slots.seats, tenant, () => new Map()).set(held, seat);
  return seat;
}

/** A role that stays in the target keeps its rows. One that crosses `only` or `except` is removed or added. */
function renamesOf(run: Run, tenants: Tenants): Map<string, string> {
  const { layout, facts, memory, writes } = run;
  const renames = new Map<string, string>();
  for (const { table, scope, from, to } of run.renames) {
    const tenant = scope === ROOT ? null : tenants.after.tenantKeys.get(scope);
    if (table !== "roles" || tenant === undefined || !hasRows(layout, from) || !hasRows(layout, to)) continue;
    const remembered = tenant === null ? memory.platform : memory.tenants.get(tenant);
    if (!remembered?.roles.some(([role]) => role === from)) continue;

    // A role that cannot be renamed loses its old rows, as if the policy had dropped it.
    if (run.checkName({ kind: "role", name: to, home: scope })) continue;
    const name = nameInApplication(layout, to);
    const isNear = (other?: string | null) => tenant === null || !other || other === tenant;
    const isTaken =
      facts.roles.some(([, called, , at]) => called === name && isNear(at)) ||
      (layout.isByName && facts.rolePermissions.some(([called, at]) => called === name && isNear(at))) ||
      isNameInUse(run, tenant, to);
    const inCode = [from, to].find((role) => layout.traits.rolesInCode?.includes(nameInApplication(layout, role)));
    if (isTaken || inCode) {
      const why = inCode
        ? `the application's code knows ${inCode} by that name`
        : "the application uses that name already";
      const problem = targetError(
        layout.name,
        `${from} cannot become ${to}, as ${why}.`,
        "Keep the name, or choose another.",
      );
      noteProblem(run, { ...problem, at: { table, scope, of: "", name: to, field: "previously" } }, true);
      continue;
    }
    const label = (layout.roles ?? layout.assignments ?? layout.rolePermissions)?.label ?? "";
    const change: TargetChange = { op: "rename", kind: "role", cause: run.cause, table: label, scope, role: to, from };
    if (!offer(run, change, !noteIfRejected(run, change))) continue;
    renames.set(keyOf(tenant ?? "", from), to);
    if (layout.isByName)
      writes.renames.push({ from: nameInApplication(layout, from), to: name, tenant: tenant ?? undefined, change });
  }
  return renames;
}

function addRows(run: Run, slots: Slots): void {
  const { layout, facts, writes } = run;
  const { roles, isByName } = layout;
  const ownerOf = new Map<string | undefined, Slot>();
  for (const own of slots.byTenant.values()) for (const slot of own.values()) ownerOf.set(slot.remembered?.key, slot);
  const called = new Set(facts.roles.map(([, name, , tenant]) => keyOf(tenant ?? "", layout.prefix + name)));

  for (const [key, name, , tenant = null] of facts.roles) {
    if (name === null) {
      slots.byKey.set(key, null);
      continue;
    }
    const written = layout.prefix + name;
    const owner = isByName ? undefined : ownerOf.get(key);
    // A row is known by its key, unless another has taken its name: then the application has made its roles anew.
    const isMisnamed =
      owner?.tenant === tenant && owner.role !== written && !called.has(keyOf(tenant ?? "", owner.role));
    const slot = isMisnamed ? owner : slotAt(slots, tenant, isByName ? slots.renamed(tenant, written) : written);
    slot.keys.push(isByName ? nameInApplication(layout, slot.role) : key);
    slots.byKey.set(key, slot);
    if (owner && owner !== slot) slots.formerly.set(key, owner);
    if (!isMisnamed || !roles || run.focus || !hasRows(layout, slot.role)) continue;
    const isRenamed = slots.renamed(tenant, written) === slot.role;
    const scope = tenant === null ? ROOT : (run.memory.tenants.get(tenant)?.name ?? tenant);
    const cause = isRenamed ? run.cause : "drift";
    const change: TargetChange = {
      op: "rename",
      kind: "role",
      cause,
      table: roles.label,
      scope,
      role: slot.role,
      from: written,
    };
    if (isRenamed || offer(run, change))
      writes.roleNames.push({ key, name: nameInApplication(layout, slot.role), change });
  }
}

function addLists(run: Run, slots: Slots): void {
  const { layout, facts } = run;
  const cell = layout.rolePermissions?.cell;
  for (const row of facts.rolePermissions) {
    const [written, tenant, ...held] = row;
    if (layout.traits.sharesNames && !isRuleOfRole(run, row)) continue;
    const slot = layout.isByName
      ? slotAt(slots, tenant, slots.renamed(tenant, layout.prefix + written))
      : slots.byKey.get(written);
    if (slot === undefined) noteOddity(run, "orphan");
    if (!slot) continue;
    const holder = layout.isByName ? nameInApplication(layout, slot.role) : written;
    if (!layout.roles && (cell || slot.keys.length === 0)) slot.keys.push(holder);
    if (!cell) slot.listed.push({ holder, tenant, held });
    else for (const entry of entriesIn(cell, held[0] ?? null)) slot.listed.push({ holder, tenant, held: [entry] });
  }
}

export function slotsOf(run: Run, tenants: Tenants): Slots {
  const { memory } = run;
  const renames = renamesOf(run, tenants);
  const renamed: Slots["renamed"] = (tenant, role) =>
    renames.size === 0 ? role : (renames.get(keyOf("", role)) ?? renames.get(keyOf(tenant ?? "", role)) ?? role);
  const slots: Slots = { byTenant: new Map(), byKey: new Map(), formerly: new Map(), seats: new Map(), renamed };
  for (const [tenant, own] of [[null, memory.platform] as const, ...memory.tenants])
    for (const [role, remembered] of own?.roles ?? [])
      slotAt(slots, tenant, renamed(tenant, role)).remembered = remembered;
  addRows(run, slots);
  addLists(run, slots);
  return slots;
}
