import { homeOf } from "../../policy/lookup.ts";
import { EVERYTHING } from "../../policy/patterns.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { openRowGroup } from "../../policy/rows.ts";
import { atKey, into, type Spot } from "../places.ts";
import { reportDuplicate } from "./declare.ts";
import { type Draft, type Part, readList, readName, report, resolve, resolveEntries } from "./draft.ts";
import { noteOrigin } from "./origins.ts";
import { readMapping } from "./targets.ts";

/** The sections whose keys are not names of their own: extensions, governance, settings and targets. */

function readSection<V>(
  draft: Draft,
  { scope, spot }: Part,
  table: "extensions" | "governance" | "settings" | "targets",
  entries: Record<string, V> | undefined,
  read: (key: string, value: V, spot: Spot) => [name: string, row: object] | undefined,
): void {
  const rowGroup = { table, scope, of: "" };
  noteOrigin(draft.origins, rowGroup, into(spot, table), entries);
  for (const [key, value] of Object.entries(entries ?? {})) {
    const at = into(spot, table, key);
    const [name, row] = read(key, value, at) ?? [];
    if (name === undefined || !row) continue;
    const rows = openRowGroup(draft.policy, rowGroup);
    if (rows.has(name)) reportDuplicate(draft, table, scope, name, atKey(at));
    else rows.set(name, row);
  }
}

export function readExtension(
  draft: Draft,
  scope: string,
  key: string,
  list: string[] | undefined,
  spot: Spot,
): [role: string, row: object] | undefined {
  const role = resolve(draft, "roles", scope, key, () => atKey(spot));
  const permissions = resolveEntries(draft, scope, list, spot);
  if (role !== undefined && homeOf(draft.policy, "roles", scope, role) === scope) {
    return report(
      draft,
      "schema",
      atKey(spot),
      phrase`Only a role from a scope above can be extended, and ${named.role(role)} is defined in this one.`,
      phrase`Add the permissions to the role itself.`,
    );
  }
  return role === undefined || permissions.length === 0 ? undefined : [role, { permissions }];
}

export function readOptions(draft: Draft, part: Part): void {
  const { document, scope } = part;
  readSection(draft, part, "extensions", document.extensions, (key, list, spot) =>
    readExtension(draft, scope, key, list, spot),
  );
  readSection(draft, part, "governance", document.governance, (action, written, spot) => {
    const permission = written === EVERYTHING ? written : resolve(draft, "permissions", scope, written, () => spot);
    return permission === undefined ? undefined : [action, { permission }];
  });
  readSection(draft, part, "targets", document.targets, (key, written, spot) => {
    const [name, mapping] = [readName(draft, key, () => atKey(spot)), readMapping(draft, written, spot)];
    return name === undefined || !mapping ? undefined : [name, mapping];
  });
  readSection(draft, part, "settings", document.settings, (setting, value, spot) => {
    if (Array.isArray(value)) return [setting, { value: readList(draft, value, spot, (kind) => kind) }];
    if (setting !== "maxRemoval") return [setting, { value }];
    const percent = Number(/^(\d+(?:\.\d{1,4})?) ?%$/.exec(value.trim())?.[1]);
    if (percent <= 100) return [setting, { value: `${percent}%` }];
    return report(
      draft,
      "schema",
      spot,
      `maxRemoval must be a percentage, but is "${value}".`,
      "Write one from 0% to 100%, such as 25%.",
    );
  });
}
