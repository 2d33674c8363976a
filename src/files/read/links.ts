import { BARE, type LinkTable, type Terms } from "../../policy/model.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { type Address, openRowGroup, type RowGroup } from "../../policy/rows.ts";
import { inScope } from "../../policy/scope.ts";
import { instantText, parseInstant } from "../../policy/time.ts";
import { canonical, changedFields } from "../../policy/values.ts";
import type { GroupEntry } from "../../schemas/document.ts";
import { into, placeOf, placeText, type Spot } from "../places.ts";
import { type Draft, type Part, report, resolve, resolveList, warnOfRepeat } from "./draft.ts";
import { noteOrigin, originOf } from "./origins.ts";

/** Memberships, assignments and default roles. */

interface WrittenTerms {
  expires?: string;
  reason?: string;
  onDemand?: boolean;
}

type Item = string | ({ user: string } & WrittenTerms);

export function readTerms(draft: Draft, { expires, reason, onDemand }: WrittenTerms, spot: Spot): Terms {
  const instant = expires === undefined ? undefined : parseInstant(expires);
  if (expires !== undefined && instant === undefined) {
    const cause = /^\s*\d{1,2}[/.-]\d{1,2}[/.-]\d{2,4}/.test(expires)
      ? phrase`${named.input(expires)} is a date in a local order, which is read differently around the world.`
      : /^\s*\d{4}-\d\d-\d\d[Tt ][\d:.]+\s*$/.test(expires)
        ? phrase`${named.input(expires)} has no time zone.`
        : phrase`"${named.input(expires)}" is not a date that exists, or not an instant.`;
    report(
      draft,
      "schema",
      into(spot, "expires"),
      cause,
      phrase`Write YYYY-MM-DD, such as 2027-03-31, or an instant such as 2027-03-31T17:00:00Z.`,
    );
  }
  return canonical({
    expires: instant === undefined ? undefined : instantText(instant),
    reason: reason?.trim(),
    onDemand,
  });
}

function readLinks(
  draft: Draft,
  rowGroup: RowGroup & { table: LinkTable },
  items: Item[] | undefined,
  spot: Spot,
  shared: Terms = BARE,
): void {
  noteOrigin(draft.origins, rowGroup, spot, items);
  if (!items?.length) return;
  const { table, scope } = rowGroup;
  const referred = table === "members" || table === "userAssignments" ? "users" : "groups";
  const rows = openRowGroup(draft.policy, rowGroup);
  const add = (item: Item, index: number): void => {
    const at = () => into(spot, index);
    const name = resolve(draft, referred, scope, typeof item === "string" ? item : item.user, at);
    const terms = typeof item === "string" ? shared : readTerms(draft, item, at());
    if (name === undefined) return;
    const earlier = rows.get(name);
    if (earlier) reportRepeat(draft, { ...rowGroup, name }, changedFields(earlier, terms), at());
    else rows.set(name, terms);
  };
  items.forEach(add);
}

function reportRepeat(draft: Draft, address: Address, differing: string[], spot: Spot): void {
  const { table, scope, of, name } = address;
  if (differing.length === 0) {
    warnOfRepeat(draft, named.input(name), spot);
    return;
  }
  const first = placeText(placeOf(originOf(draft.origins, address)?.spot ?? spot));
  const what = table === "members" ? `is in ${of}` : `is given ${of} ${inScope(scope)}`;
  report(
    draft,
    "duplicate",
    spot,
    `${name} ${what} here and at ${first}, with different ${differing.join(" and ")}.`,
    "Keep the one that is meant.",
  );
}

export function readMembers(
  draft: Draft,
  scope: string,
  of: string,
  { members, groups }: GroupEntry,
  spot: Spot,
): void {
  readLinks(draft, { table: "members", scope, of }, members, into(spot, "members"));
  readLinks(draft, { table: "subgroups", scope, of }, groups, into(spot, "groups"));
}

export function readAssignments(draft: Draft, { document: { assignments }, scope, spot }: Part): void {
  for (const table of ["userAssignments", "groupAssignments"] as const) {
    noteOrigin(draft.origins, { table, scope, of: "" }, into(spot, "assignments"), assignments && []);
  }
  assignments?.forEach((assignment, index) => {
    const at = into(spot, "assignments", index);
    const of = resolve(draft, "roles", scope, assignment.role, () => into(at, "role"));
    const terms = readTerms(draft, assignment, at);
    if (of === undefined) {
      // The holders' names are still worth checking.
      for (const table of ["users", "groups"] as const)
        resolveList(draft, table, scope, assignment[table], into(at, table));
      return;
    }
    readLinks(draft, { table: "userAssignments", scope, of }, assignment.users, into(at, "users"), terms);
    readLinks(draft, { table: "groupAssignments", scope, of }, assignment.groups, into(at, "groups"), terms);
  });
}

export function readDefaultRoles(draft: Draft, { document: { defaultRoles }, scope, spot }: Part): void {
  const rowGroup = { table: "defaultRoles", scope, of: "" } as const;
  const list = into(spot, "defaultRoles");
  noteOrigin(draft.origins, rowGroup, list, defaultRoles);
  for (const role of resolveList(draft, "roles", scope, defaultRoles, list))
    openRowGroup(draft.policy, rowGroup).set(role, BARE);
}
