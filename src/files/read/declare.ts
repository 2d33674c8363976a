import { homeOf } from "../../policy/lookup.ts";
import { BARE, emptySection, type NamedTable } from "../../policy/model.ts";
import { named } from "../../policy/phrases.ts";
import { openRowGroup } from "../../policy/rows.ts";
import { inScope, lastSegment, parentOf, pathTo, ROOT } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import { atKey, into, placeOf, placeText, type Spot } from "../places.ts";
import { type Draft, type Part, readName, report, warnOfMissingComma, warnOfRepeat } from "./draft.ts";
import { noteOrigin, originOf } from "./origins.ts";

/** The first pass: every scope and every name, so that the second can resolve references in any order. */

const DECLARED = ["applications", "permissions", "roles", "users", "groups", "rules"] as const;
type Declared = (typeof DECLARED)[number];

/** A name that was accepted, and what was written after it. */
export interface Declaration {
  table: Declared;
  scope: string;
  name: string;
  written: unknown;
  spot: Spot;
}

export function declareScope(draft: Draft, { scope, spot, document }: Part): void {
  for (const at of pathTo(scope)) {
    entryOf(draft.policy, at, emptySection);
    const parent = parentOf(at);
    if (parent !== undefined) draft.policy.get(parent)?.scopes.set(lastSegment(at), BARE);
    const isBetter = at === ROOT && scope === ROOT && document.version !== undefined;
    if (isBetter || !draft.origins.scopes.has(at))
      draft.origins.scopes.set(at, into(spot, isBetter ? "version" : "scope"));
  }
}

export function reportDuplicate(draft: Draft, table: NamedTable, scope: string, name: string, spot: Spot): void {
  const first = originOf(draft.origins, { table, scope, of: "", name });
  const where = first ? `, here and at ${placeText(placeOf(first.spot))}` : "";
  report(
    draft,
    "duplicate",
    spot,
    `${name} is under ${table} twice ${inScope(scope)}${where}.`,
    "Merge the two, or remove one.",
  );
}

export function declareNames(draft: Draft, { document, scope, spot }: Part, declarations: Declaration[]): void {
  for (const table of DECLARED) {
    const entries = document[table];
    if (!entries) continue;
    const rowGroup = { table, scope, of: "" };
    const rows = openRowGroup(draft.policy, rowGroup);
    const section = into(spot, table);
    noteOrigin(draft.origins, rowGroup, section, entries);
    const isList = Array.isArray(entries);
    const listed = new Set<string>();
    const declare = (written: string, step: string | number, value?: unknown) => {
      const name = readName(draft, written, () => atKey(section, step));
      if (name === undefined) return;
      if (table === "permissions") warnOfMissingComma(draft, name, () => atKey(section, step));
      if (listed.has(name)) warnOfRepeat(draft, named.input(name), into(section, step));
      else if (rows.has(name)) reportDuplicate(draft, table, scope, name, atKey(section, step));
      else {
        rows.set(name, BARE);
        if (isList) listed.add(name);
        else declarations.push({ table, scope, name, written: value, spot: into(section, step) });
      }
    };
    if (isList) entries.forEach((name, index) => void declare(name, index));
    else for (const key in entries) declare(key, key, entries[key]);
  }
}

/** A permission, role or group may not reuse a name from a scope above. */
export function checkShadowing(draft: Draft): void {
  for (const [scope, section] of draft.policy) {
    const parent = parentOf(scope);
    if (parent === undefined) continue;
    for (const table of ["permissions", "roles", "groups"] as const) {
      for (const name of section[table].keys()) {
        const home = homeOf(draft.policy, table, parent, name);
        if (home === undefined) continue;
        const [above, here] = [home, scope].map((at) => originOf(draft.origins, { table, scope: at, of: "", name }));
        if (!above || !here) continue;
        const cause = `The ${table.slice(0, -1)} ${name} is already defined ${inScope(home)}, at ${placeText(placeOf(above.spot))}.`;
        const extend = table === "roles" ? ", or add to that role under extensions:" : ".";
        report(draft, "duplicate", here.spot, cause, `Choose another name${extend}`);
      }
    }
  }
}
