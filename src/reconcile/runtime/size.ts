import { type Finding, finding } from "../../policy/findings.ts";
import type { Policy, Section, Table } from "../../policy/model.ts";
import { isRuntime, runtimeCountOf } from "../../policy/ownership.ts";
import { figure, named, type Phrase, phrase } from "../../policy/phrases.ts";
import { type Delta, isLinkTable, type Rows, TABLES, withDeltas } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { memoized } from "../../util/maps.ts";

/** Every server keeps every row in memory, so no tenant may grow without end. One that is over a limit can still shrink. */

const MEBIBYTE = 2 ** 20;

const MOST_ROWS_OF_A_TENANT = 50_000;
const MOST_BYTES_OF_A_TENANT = 16 * MEBIBYTE;
/** Of suspensions, and again of elevations. They count apart, so that a tenant that is full can still suspend. */
const MOST_COMMANDED_BYTES = 4 * MEBIBYTE;

/** About what a text takes in memory beyond its characters. Without it, a million tiny names would count for little. */
const BYTES_OF_ANY_TEXT = 16;

const bytesOfText = (text: string) => BYTES_OF_ANY_TEXT + Buffer.byteLength(text);

function bytesOfField(field: unknown): number {
  if (typeof field === "string") return bytesOfText(field);
  if (typeof field !== "object" || field === null) return 0;
  // The keys of attributes are the tenant's own text too.
  const texts = Array.isArray(field) ? field : Object.entries(field).flat();
  return texts.reduce((sum: number, text) => sum + bytesOfField(text), 0);
}

const bytesOfValue = memoized((value: object) =>
  Object.entries(value).reduce((sum, [key, field]) => sum + (key === "owner" ? 0 : bytesOfField(field)), 0),
);

/** Of the rows that the API has made, or of all. */
const bytesOfRows = memoized((rows: Rows, which: "runtime" | "all") => {
  let bytes = 0;
  for (const [name, value] of rows)
    if (which === "all" || isRuntime(value)) bytes += bytesOfText(name) + bytesOfValue(value);
  return bytes;
});

function bytesOfTable(section: Section, table: Table, which: "runtime" | "all"): number {
  const rowGroups: Rows[] = isLinkTable(table) ? [...section[table].values()] : [section[table]];
  return rowGroups.reduce((sum, rows) => sum + (rows.size > 0 ? bytesOfRows(rows, which) : 0), 0);
}

/** A tenant's own row lies at the platform, but does not count for it. */
const bytesOfSection = memoized((section: Section, scope: string) =>
  TABLES.reduce(
    (sum, table) => sum + (table === "scopes" && scope === ROOT ? 0 : bytesOfTable(section, table, "runtime")),
    0,
  ),
);

function rowsOfSection(section: Section, scope: string): number {
  return runtimeCountOf(section) - (scope === ROOT ? [...section.scopes.values()].filter(isRuntime).length : 0);
}

interface Limit {
  most: number;
  what: Phrase;
  hint: Phrase;
  measure(section: Section, scope: string): number;
}

const ADOPT = "or move some into the files with grantline adopt.";

const OF_RUNTIME_ROWS: Limit[] = [
  {
    most: MOST_ROWS_OF_A_TENANT,
    what: phrase`${figure.numeral(MOST_ROWS_OF_A_TENANT)} run-time rows`,
    hint: phrase`Remove some, ${ADOPT}`,
    measure: rowsOfSection,
  },
  {
    most: MOST_BYTES_OF_A_TENANT,
    what: phrase`${MOST_BYTES_OF_A_TENANT / MEBIBYTE} MiB of text in the run-time rows`,
    hint: phrase`Shorten or remove some, ${ADOPT}`,
    measure: bytesOfSection,
  },
];

function conflictWith(limit: Limit, before: Policy, after: Policy, tenant: string): Finding | undefined {
  const sizeIn = (policy: Policy) =>
    [...policy].reduce((sum, [at, section]) => sum + (tenantOf(at) === tenant ? limit.measure(section, at) : 0), 0);
  const size = sizeIn(after);
  if (size <= limit.most || size <= sizeIn(before)) return undefined;
  return finding("limit", phrase`There may be at most ${limit.what} ${named.inScope(tenant)}.`, limit.hint);
}

export function conflictWithLimit(before: Policy, after: Policy, tenant: string): Finding | undefined {
  return OF_RUNTIME_ROWS.map((limit) => conflictWith(limit, before, after, tenant)).find(Boolean);
}

/** For a suspension or an elevation that is about to be made. */
export function conflictWithCommandLimit(policy: Policy, row: Delta): Finding | undefined {
  const limit: Limit = {
    most: MOST_COMMANDED_BYTES,
    what: phrase`${MOST_COMMANDED_BYTES / MEBIBYTE} MiB of ${row.table}`,
    hint: phrase`End some, or remove their users.`,
    measure: (section) => bytesOfTable(section, row.table, "all"),
  };
  return conflictWith(limit, policy, withDeltas(policy, [row]), tenantOf(row.scope));
}
