import type { Subject } from "../../policy/findings.ts";
import { cleanName } from "../../policy/names.ts";
import { type Address, type RowGroup, rowGroupKey } from "../../policy/rows.ts";
import { childOf, parentOf } from "../../policy/scope.ts";
import { entryOf } from "../../util/maps.ts";
import { atKey, into, type Spot } from "../places.ts";

/**
 * Where the rows of a policy were written. Only the lists and maps are noted while reading; the
 * place of one row is looked up when there is something to say about it.
 */
export interface Origins {
  noted: (Written & { rowGroup: RowGroup })[];
  /** How many of those are in `rowGroups`. Most policies never need a look-up. */
  sorted: number;
  rowGroups: Map<string, { lists: Written[]; index?: Map<string, Written> }>;
  /** The first document at or below each scope. */
  scopes: Map<string, Spot>;
  tests: Written[];
}

interface Written {
  spot: Spot;
  value: unknown;
}

export function noteOrigin({ noted }: Origins, rowGroup: RowGroup, spot: Spot, value: unknown): void {
  if (value !== undefined) noted.push({ rowGroup, spot, value });
}

function originsOfRowGroup(origins: Origins, wanted: RowGroup) {
  const { noted, sorted, rowGroups } = origins;
  origins.sorted = noted.length;
  for (const written of noted.slice(sorted)) {
    const origin = entryOf(rowGroups, rowGroupKey(written.rowGroup), () => ({ lists: [] }));
    origin.lists.push(written);
    if (origin.index) addItems(origin.index, written);
  }
  return rowGroups.get(rowGroupKey(wanted));
}

function addItems(index: Map<string, Written>, { spot, value }: Written): Map<string, Written> {
  for (const [key, item] of Object.entries(value ?? {})) {
    const isList = Array.isArray(value);
    const name = cleanName(!isList ? key : typeof item === "string" ? item : String(Object(item).user));
    const written = { spot: isList ? into(spot, Number(key)) : atKey(spot, key), value: item };
    // A reference may be written in another letter case than the name that it means.
    for (const form of [name, `\0${name.toLowerCase()}`]) if (!index.has(form)) index.set(form, written);
  }
  return index;
}

function lookUp(index: Map<string, Written>, name: string): Written | undefined {
  return index.get(name) ?? index.get(`\0${name.toLowerCase()}`);
}

/** Where a row was first written. */
export function originOf(origins: Origins, address: Address): Written | undefined {
  const origin = originsOfRowGroup(origins, address);
  if (!origin) return undefined;
  origin.index ??= origin.lists.reduce(addItems, new Map<string, Written>());
  return lookUp(origin.index, address.name);
}

function narrow(row: Written, { field, item }: Subject): Spot {
  const value = field === undefined || Array.isArray(row.value) ? undefined : Object(row.value)[field];
  const part = value === undefined || field === undefined ? row : { spot: atKey(row.spot, field), value };
  return (
    (item !== undefined && typeof part.value === "object"
      ? lookUp(addItems(new Map(), part), item)?.spot
      : undefined) ?? part.spot
  );
}

function spotOfScope({ scopes }: Origins, scope: string): Spot | undefined {
  for (let at: string | undefined = scope; at !== undefined; at = parentOf(at))
    if (scopes.has(at)) return scopes.get(at);
  return undefined;
}

/** The line of a subject or, for one that is gone from the files, of the nearest thing that held it. */
export function spotOf(origins: Origins, subject: Subject): Spot | undefined {
  if (subject.table === "tests") {
    const test = origins.tests[subject.index];
    return test && narrow(test, subject);
  }
  const { table, scope, of, name } = subject;
  if (table === "scopes") return spotOfScope(origins, childOf(scope, name));
  const row = originOf(origins, subject);
  if (row) return narrow(row, subject);
  const list = (rowGroup: RowGroup) => originsOfRowGroup(origins, rowGroup)?.lists[0]?.spot;
  const isMembership = table === "members" || table === "subgroups";
  const holder =
    list(subject) ??
    (isMembership ? spotOf(origins, { table: "groups", scope, of: "", name: of }) : list({ table, scope, of: "" }));
  return holder ? atKey(holder) : spotOfScope(origins, scope);
}
