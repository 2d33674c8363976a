import { keyOf } from "../../policy/names.ts";
import { expiryText, toTheSecond } from "../../policy/time.ts";
import type { AuditEntry } from "../../store/log/entries.ts";
import { entryOf } from "../../util/maps.ts";
import type { ReviewReport } from "../access-review.ts";
import { attributionOf, whatOf } from "../audit.ts";
import { FULL } from "../sections.ts";

const until = (expires: string | undefined) => expires && expiryText(Date.parse(expires));

function logRow(entry: AuditEntry) {
  const [what, thing, where, details] = whatOf(entry, FULL.items).map((cell) =>
    typeof cell === "string" ? cell : cell[1],
  );
  const changes = entry.event === "change" ? [entry] : entry.event === "refusal" ? entry.changes : [];
  const all = (...fields: ("user" | "group" | "role" | "from" | "scope")[]) => [
    ...new Set(changes.flatMap((change) => fields.flatMap((field) => change[field] ?? []))),
  ];
  return {
    seq: entry.seq,
    at: toTheSecond(entry.at),
    what,
    thing,
    where,
    details,
    attribution: attributionOf(entry),
    people: [...all("user", "group"), entry.author ?? [], entry.approvers ?? []].flat(),
    roles: all("role", "from"),
    scopes: all("scope"),
  };
}

/** What the page's script reads. A permission is its place in `permissions`, and equal lists of them are sent once. */
export function pageData(report: ReviewReport) {
  const places = new Map(report.matrix.permissions.map((name, place) => [name, place]));
  const lists = new Map<string, { id: number; places: number[] }>();
  const listOf = (names: readonly string[]) => {
    const list = names.map((name) => entryOf(places, name, () => places.size));
    return entryOf(lists, list.join(), () => ({ id: lists.size, places: list })).id;
  };
  const withList = <T extends { permissions: readonly string[] }>({ permissions, ...rest }: T) => ({
    ...rest,
    list: listOf(permissions),
  });
  const heldRoles = new Map(report.heldRoles.map(({ scope, role }, place) => [keyOf(scope, role), place]));
  const rows = {
    grants: report.grants.map((grant) => ({
      ...grant,
      expires: until(grant.expires),
      elevatedUntil: until(grant.elevatedUntil),
      held: heldRoles.get(keyOf(grant.scope, grant.role)),
    })),
    heldRoles: report.heldRoles.map((held) => ({ ...held, gives: held.gives.map(withList) })),
    matrix: report.matrix.roles.map(withList),
    expiring: report.expiring.map((row) => ({
      ...row,
      expires: until(row.expires),
      left: Date.parse(row.expires) - Date.parse(report.at ?? report.generatedAt),
    })),
    accessChanges: report.accessChanges?.map(withList),
    log: report.log?.map(logRow).reverse(),
  };
  return {
    ...report,
    ...rows,
    catalogSize: report.matrix.permissions.length,
    permissions: [...places.keys()],
    lists: [...lists.values()].map((list) => list.places),
  };
}
