import { placeOfLine, type TextFile } from "../../files/places.ts";
import type { Builder } from "../builder.ts";
import { note } from "../problems.ts";
import { type Row, rowsOf } from "../rows.ts";

/** The columns of which a header needs two. */
export const LINKED = ["user", "group", "role", "permission"] as const;

/** The usual names of each column, the likeliest first. */
const NAMES = {
  user: "user userid username userlogin login uid member memberid principal subject account accountid employeeid employee person upn userprincipalname useremail email emailaddress mail",
  group: "group groupname groupid team teamname teamid",
  role: "role rolename rolekey roleid",
  permission: "permission permissionname permissionkey permissionid perm privilege entitlement right",
  scope:
    "scope tenant tenantname tenantid organization organisation org organizationid organisationid orgid orgname workspace domain",
  expires:
    "expires expiry expiration expiresat expireson expirydate expirationdate expiredate validuntil validto until enddate",
  reason: "reason justification",
  email: "email emailaddress mail useremail",
  name: "name fullname displayname",
  // Whether a state is a row's or an account's, and which way round it reads, is for the user to say.
  active: "",
  inactive: "",
};

export type Field = keyof typeof NAMES;
export const FIELDS = Object.keys(NAMES) as Field[];

export interface HeaderOptions {
  /** The header that holds a field, where it has no usual name. */
  columns?: Partial<Record<Field, string>>;
  ignore?: string[];
}

export interface Sheet {
  columns: Partial<Record<Field, number>>;
  header: Row;
  rows: Row[];
}

const SEPARATORS = [",", ";", "\t", "|"];
const LINES_BEFORE_HEADER = 50;

/** Google Workspace writes "Status [READ ONLY]". */
export const withoutRemark = (cell: string) => cell.replace(/(?<=\S)\s*\[[^\]]*\]$/, "");
export const plainHeader = (cell: string) =>
  withoutRemark(cell)
    .toLowerCase()
    .replaceAll(/[^\p{L}\p{N}]/gu, "");

export function usualNames(field: Field): string[] {
  return NAMES[field].split(" ").flatMap((name) => (name ? [name, `${name}s`] : []));
}

function columnsIn({ cells }: Row, { columns: chosen = {}, ignore = [] }: HeaderOptions): Sheet["columns"] {
  const ignored = ignore.map(plainHeader);
  const headers = cells.map(plainHeader).map((header) => (ignored.includes(header) ? "" : header));
  const columns: Sheet["columns"] = {};
  for (const field of FIELDS.toSorted((a, b) => Number(b in chosen) - Number(a in chosen))) {
    const names = chosen[field] === undefined ? usualNames(field) : [plainHeader(chosen[field])];
    const index = names.map((name) => headers.indexOf(name)).find((found) => found >= 0);
    if (index === undefined) continue;
    columns[field] = index;
    headers[index] = "";
  }
  return columns;
}

/** Whether the rows above a header can be a title. If they fill its columns, it is a row of data that resembles one. */
function isBelowTitle(header: Row, above: Row[], options: HeaderOptions): boolean {
  const isWhollyKnown = Object.keys(columnsIn(header, options)).length === header.cells.length;
  const full = above.filter(({ cells }) => cells.length >= header.cells.length && !cells[0]?.startsWith("#"));
  return full.length <= (isWhollyKnown ? 1 : 0);
}

/** A row that was commented out gives nothing. Where every row starts with #, the names do. */
function withoutComments(builder: Builder, rows: Row[]): Row[] {
  const isComment = ({ cells }: Row) => cells[0]?.startsWith("#");
  if (rows.every((row) => /^#\S/.test(row.cells[0] ?? ""))) return rows;
  for (const { where } of rows.filter(isComment)) {
    const cause = "This row starts with #, so it is taken to be commented out, and gives nothing.";
    note(builder, "assumed", where, cause, "If # begins a name, put another column first.");
  }
  return rows.filter((row) => !isComment(row));
}

/** Finds the separator and the header: the first row that names two things to link. Whatever stands above it is a title. */
export function readSheet(builder: Builder, file: TextFile, options: HeaderOptions): Sheet | undefined {
  const isHeader = (row: Row) => {
    const columns = columnsIn(row, options);
    const isOfAccounts = "user" in columns && ("active" in columns || "inactive" in columns);
    return isOfAccounts || LINKED.filter((field) => field in columns).length >= 2;
  };
  const separator = SEPARATORS.find((candidate) =>
    rowsOf(builder, file, candidate, LINES_BEFORE_HEADER).some(isHeader),
  );
  const all = separator === undefined ? [] : rowsOf(builder, file, separator);
  const header = all.find(isHeader);
  if (!header) {
    const hint =
      'Add a header such as "user,role", or say which columns are which: --column user=Employee --column role=Title. A sheet of users alone needs --column active=HEADER.';
    return note(builder, "schema", () => placeOfLine(file, 1), `No header names two of ${LINKED.join(", ")}.`, hint);
  }
  const above = all.slice(0, all.indexOf(header));
  if (above[0] && !isBelowTitle(header, above, options)) {
    const cause = `This row does not name two of ${LINKED.join(", ")}. Line ${header.where().line} does, but the rows above it are no title.`;
    const hint = "Say which columns are which, as in --column user=Employee --column role=Title, or remove the title.";
    return note(builder, "schema", above[0].where, cause, hint);
  }
  const columns = columnsIn(header, options);
  for (const [field, name] of Object.entries(options.columns ?? {})) {
    if (!(field in columns))
      note(
        builder,
        "assumed",
        header.where,
        `This file has no column "${name}", so it is read with no ${field}.`,
        "Check the spelling of --column.",
      );
  }
  const isRepeatedHeader = ({ cells }: Row) =>
    cells.length === header.cells.length && cells.every((cell, index) => cell === header.cells[index]);
  // Comments, and the rule and the count that psql prints around a table.
  const isDecoration = ({ cells }: Row) => cells.length === 1 && /^(#|[-+]+$|\(\d+ rows?\)$)/.test(cells[0] ?? "");
  const rows = all.slice(above.length + 1).filter((row) => !isRepeatedHeader(row) && !isDecoration(row));
  return { columns, header, rows: withoutComments(builder, rows) };
}
