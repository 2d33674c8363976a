import { BARE, type LinkTable, type Terms } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import { declaredScope, ROOT } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import { canonical } from "../../policy/values.ts";
import { type Builder, nameFrom } from "../builder.ts";
import { noteOnce, type Where } from "../problems.ts";
import { cellOf, type Row } from "../rows.ts";
import { type DateOrder, readDate } from "./dates.ts";
import { type Field, LINKED, type Sheet } from "./header.ts";
import { readActive, readInactive } from "./states.ts";

export type Linked = (typeof LINKED)[number];

/** What one row says. */
export interface Fact {
  /** Absent for an empty cell. */
  names: Partial<Record<Linked, string[]>>;
  /** Absent if the sheet has no column for that. */
  isActive?: boolean;
  scope: string;
  /** Of what the row gives to its user, or else to its group. */
  terms: Terms;
  user: { name?: string; email?: string };
  where: Where;
}

export interface FactOptions {
  dateOrder?: DateOrder;
  /** What stands between several names in one cell. */
  split?: string;
}

function namesIn(builder: Builder, kind: Linked, cell: string, { where }: Row, { split }: FactOptions): string[] {
  if (/^\d[.,]\d+E\+\d+$/.test(cell)) {
    noteOnce(
      builder,
      "inexpressible",
      where,
      `The ${kind} ${cell} is a long number that a spreadsheet has rounded.`,
      "Export the column as text.",
    );
  }
  if (split === undefined && /[,;|]/.test(cell)) {
    noteOnce(
      builder,
      "assumed",
      where,
      `"${cell}" is taken to be one ${kind}.`,
      `If a cell can hold several ${kind}s, say what separates them with --split.`,
    );
  }
  const written = split === undefined ? [cell] : cell.split(split).filter((part) => part.trim() !== "");
  return written.flatMap((text) => {
    // A permission may be a pattern.
    const isValid = nameFrom(builder, kind === "permission" ? text.replace("*", "x") : text, kind, where);
    return isValid === undefined ? [] : cleanName(text);
  });
}

function termsOf(builder: Builder, expires: string, reason: string, { where }: Row, { dateOrder }: FactOptions): Terms {
  const { instant, problem, hasNoZone } = readDate(expires, dateOrder);
  const order = problem?.includes("ambiguous") ? ", or pass --date-order dmy or mdy" : "";
  if (problem)
    noteOnce(builder, "schema", where, `The expiry "${expires}" ${problem}.`, `Write it as YYYY-MM-DD${order}.`);
  if (hasNoZone)
    noteOnce(
      builder,
      "assumed",
      where,
      `The expiry "${expires}" has no time zone, and is taken to be in UTC.`,
      "Add one, such as +01:00, if it is not.",
    );
  return canonical({ expires: instant === undefined ? undefined : instantText(instant), reason });
}

export function factOf(builder: Builder, { columns, header }: Sheet, row: Row, options: FactOptions): Fact | undefined {
  const { cells, where } = row;
  const refuse = (cause: string, hint: string) => noteOnce(builder, "schema", where, cause, hint);
  const cell = (field: Field) => cellOf(row, columns[field]);
  const lastLinked = Math.max(...LINKED.map((kind) => columns[kind] ?? 0), columns.scope ?? 0);
  if (cells.length > header.cells.length)
    return refuse("This row has more cells than the header has names.", "Quote any cell that holds the separator.");
  if (row.width <= lastLinked)
    return refuse("This row has fewer cells than the header.", "Complete it, or remove it if it is a note.");
  if (/^(grand |sub)?totals?:?$/i.test(cells[0] ?? ""))
    return refuse("This row looks like a total, not like access.", "Remove it.");
  if (cells.some((text) => text.includes("\0")))
    return refuse("This row holds a NUL character.", "Check the file's encoding, or remove it.");

  const present = LINKED.filter((kind) => cell(kind) !== "");
  const [first] = LINKED.filter((kind) => kind in columns);
  if (present.length < 2 && present[0] !== first)
    return refuse(
      `This row has no ${first}.`,
      "Fill it in. Where a spreadsheet merged cells, repeat the value in each row.",
    );
  const declared = cell("scope") === "" ? { scope: ROOT } : declaredScope(cell("scope"));
  if ("problem" in declared)
    return refuse(`This scope ${declared.problem}.`, "Write a name, a path such as acme/emea, or / for the platform.");
  if (cell("scope") === "" && "scope" in columns)
    noteOnce(
      builder,
      "assumed",
      where,
      "This row has no scope, so it holds at the platform and in every tenant.",
      "Fill it in, or write / to say that this is meant.",
    );
  const terms = termsOf(builder, cell("expires"), cell("reason"), row, options);
  if (terms.expires && present[0] === "role")
    return noteOnce(
      builder,
      "inexpressible",
      where,
      "A role's permission cannot expire.",
      "Put the expiry on the rows that give the role.",
    );
  const isActive = "active" in columns ? readActive(cell("active")) : true;
  if (isActive === undefined)
    return refuse(
      `"${cell("active")}" does not say whether this row is in force.`,
      "Write yes or no in its place. If it is a denial, remove it and the rows that it undoes.",
    );
  if (/[,;|]/.test(declared.scope))
    noteOnce(
      builder,
      "assumed",
      where,
      `"${declared.scope}" is taken to be one scope.`,
      "Give each scope a row of its own.",
    );
  return {
    names: Object.fromEntries(present.map((kind) => [kind, namesIn(builder, kind, cell(kind), row, options)])),
    isActive: "active" in columns || "inactive" in columns ? isActive && !readInactive(cell("inactive")) : undefined,
    scope: declared.scope,
    terms,
    user: cell("name") || cell("email") ? { name: cleanName(cell("name")), email: cell("email") } : BARE,
    where,
  };
}

/** Who gets a row's role or permission. Where a row names a user it is theirs alone, not their whole group's. */
export function receiversOf({ names }: Fact): { table: LinkTable; holders: string[] } {
  return names.user
    ? { table: "userAssignments", holders: names.user }
    : { table: "groupAssignments", holders: names.group ?? [] };
}
