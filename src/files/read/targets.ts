import { type Entry, type Mapping, PARTS, REQUIRED } from "../../policy/mapping.ts";
import { cleanName, nameProblem } from "../../policy/names.ts";
import { atKey, into, type Spot } from "../places.ts";
import { type Draft, readList, readName, report } from "./draft.ts";

/** What can be said of a mapping without the database. `targets/layout.ts` holds it to the catalog. */

const FILLERS = ["uuid", "now", "name", "upperName"];
const PRESET_OF_KEY = { plugin: "better-auth", domains: "casbin" } as const;

function checkEntry(draft: Draft, { name, permission, insert = {}, empty }: Entry, spot: Spot): void {
  for (const [field, columns] of Object.entries({ name, permission }))
    if (Array.isArray(columns) && columns.length === 0)
      report(draft, "schema", into(spot, field), `${field} lists no column.`, "Name one.");
  for (const [column, filler] of Object.entries(insert)) {
    if (typeof filler === "string" ? FILLERS.includes(filler) : Object.keys(filler).length === 1) continue;
    const hint = `Write ${FILLERS.join(", ")}, { sequence: NAME } or { value: CONSTANT }. A mapping holds no SQL.`;
    report(draft, "schema", into(spot, "insert", column), `This is no value that ${column} can be given.`, hint);
  }
  if (empty !== undefined && (typeof empty === "string" ? empty !== "delete" : !("value" in empty)))
    report(draft, "schema", into(spot, "empty"), "empty says nothing to do.", "Write delete, or { value: CONSTANT }.");
}

function checkWithoutPreset(draft: Draft, mapping: Mapping, spot: Spot): void {
  for (const part of PARTS) {
    const missing = mapping[part] ? REQUIRED[part].filter((field) => !mapping[part]?.[field]) : [];
    if (missing.length > 0)
      report(draft, "schema", atKey(spot, part), `${part} has no ${missing.join(" and no ")}.`, "Add what is missing.");
  }
  if (!(mapping.assignments || mapping.flags || mapping.roles || mapping.rolePermissions))
    report(draft, "schema", atKey(spot), "This target has nothing to write to.", "Give it a preset, or assignments.");
}

/** They may name roles that only the application has, so they are not looked up. */
function readRoleNames(draft: Draft, list: string[], spot: Spot): string[] {
  return readList(draft, list, spot, (written, at) => {
    const problem = nameProblem(cleanName(written).replace("*", "x"));
    if (!problem) return cleanName(written);
    return report(draft, "schema", at(), `This name ${problem}.`, "Write a role's name, or a pattern with one *.");
  });
}

export function readMapping(draft: Draft, written: Mapping, spot: Spot): Mapping | undefined {
  const text = JSON.stringify(written);
  if (/(?<!\\)\\u(0000|d[89a-f])/.test(text))
    return report(draft, "schema", atKey(spot), "This holds a character that Postgres cannot store.", "Remove it.");
  // A plain copy: what was written is kept as it is, to find lines by.
  const mapping: Mapping = JSON.parse(text);

  for (const part of PARTS) if (mapping[part]) checkEntry(draft, mapping[part], into(spot, part));
  if (!mapping.preset) checkWithoutPreset(draft, mapping, spot);
  for (const [key, preset] of Object.entries(PRESET_OF_KEY))
    if (key in mapping && mapping.preset !== preset)
      report(draft, "schema", atKey(spot, key), `${key} belongs to the preset ${preset}.`, "Remove it.");

  for (const key of ["only", "except", "reserved"] as const)
    if (mapping[key]) mapping[key] = readRoleNames(draft, mapping[key], into(spot, key));
  const { flags = {} } = mapping;
  for (const [column, role] of Object.entries(flags))
    flags[column] = readName(draft, role, () => into(spot, "flags", column)) ?? role;
  if (new Set(Object.values(flags)).size < Object.keys(flags).length)
    report(draft, "schema", atKey(spot, "flags"), "Two flags stand for one role.", "Give each a role of its own.");
  return mapping;
}
