import { type Column, misfitOf } from "../catalog.ts";
import type { Layout } from "../layout.ts";
import { columnsOfNames, lookupOf, type NameKind, splitName } from "./columns.ts";

/** Whether one name, by itself, comes back unchanged from its columns and from the framework's parser. */

const CLOSING: Record<string, string> = { "(": ")", "[": "]" };

function hasUnpairedBracket(text: string): boolean {
  const awaited: string[] = [];
  for (const [bracket] of text.matchAll(/[()[\]]/g)) {
    if (CLOSING[bracket]) awaited.push(CLOSING[bracket]);
    else if (awaited.pop() !== bracket) return true;
  }
  return awaited.length > 0;
}

/**
 * Casbin's adapters join a row's columns into a line of CSV, and parse that. Adapters and languages differ in the details, so
 * this refuses what any of them would change. A `#` starts a comment only at the start of a line, where no name stands.
 */
function casbinProblem(field: string): string | undefined {
  if (field.includes(",")) return "Casbin would split it at the comma";
  if (field.includes('"')) return "Casbin would take its quotation mark for part of the CSV";
  if (hasUnpairedBracket(field)) return "Casbin could load no rule at all, because of the unpaired bracket";
  return field === field.trim() ? undefined : "Casbin would trim a space from it";
}

function listProblem(entry: string, keepsSpaces: boolean): string | undefined {
  if (entry.includes(",")) return "commas separate names there";
  return keepsSpaces || entry === entry.trim() ? undefined : "a space would be trimmed from it";
}

/** Better Auth looks a resource up in a plain object, where `constructor` and its like are always found. */
function resourceProblem(permission: string): string | undefined {
  const [resource = ""] = splitName(permission, 2, ":") ?? [];
  return resource in Object.prototype ? `JavaScript gives ${resource} a meaning of its own` : undefined;
}

function parserProblem(layout: Layout, kind: NameKind, name: string): string | undefined {
  const { assignments, rolePermissions, isByName, traits } = layout;
  if (kind === "permission" && rolePermissions?.cell) return resourceProblem(name);
  if (kind === "role" && isByName && assignments?.cell?.kind === "list")
    return listProblem(name, assignments.cell.keepsSpaces);
  const lookup = kind === "role" ? layout.roles : kind === "permission" ? layout.permissions : lookupOf(layout, kind);
  const linksHoldKey = lookup !== undefined && lookup.key !== lookup.name[0];
  if (!traits.sharesNames || linksHoldKey) return undefined;
  const [{ columns, separator } = { columns: [], separator: "" }] = columnsOfNames(layout, kind);
  return splitName(name, columns.length, separator)?.map(casbinProblem).find(Boolean);
}

/** Whether Postgres would read a text as some value of the column's type, as it reads `007` as 7. */
function isOtherNotation({ base }: Column, text: string): boolean {
  if (base === "uuid") return /^[\da-f]{32}$/i.test(text.replace(/[-{}]/g, ""));
  return /^(int[248]|numeric)$/.test(base) && /^\s*[+-]?(\d[\d_]*(\.0*)?|0[box][\da-f_]+)\s*$/i.test(text);
}

function columnProblem(layout: Layout, kind: NameKind, name: string): string | undefined {
  const isOnlyLookedUp = lookupOf(layout, kind) || (kind === "permission" && layout.permissions?.create === false);
  for (const { columns, separator } of isOnlyLookedUp ? [] : columnsOfNames(layout, kind)) {
    const parts = splitName(name, columns.length, separator);
    for (const [index, column] of parts ? columns.entries() : []) {
      const part = parts?.[index] ?? "";
      const misfit = misfitOf(column, part);
      // `olga` is simply no user of an application that numbers its users. She stays pending, and is no error.
      if (misfit && (kind === "role" || column.isText || isOtherNotation(column, part)))
        return `${column.name} ${misfit}`;
    }
  }
  return undefined;
}

/** Why the application would not read this name back, as the end of a sentence. `name` is without the target's prefix. */
export function readbackProblem(layout: Layout, kind: NameKind, name: string): string | undefined {
  if (name === "") return "it is only the prefix";
  return parserProblem(layout, kind, name) ?? columnProblem(layout, kind, name);
}
