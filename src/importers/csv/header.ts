import { placeOfLine, type TextFile } from "../../bundle/places.ts";
import { type Builder, note } from "../builder.ts";
import { type Row, rowsOf } from "./rows.ts";

/** In the order in which a row links them: a user is in a group, which has a role, which has a permission. */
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

/** Columns that can narrow what a row gives, so that ignoring one would give too much. */
const NARROWING =
  /effect|den(y|ied)|allow|granted$|active|enabled|disabled|status|state|locked|suspended|deleted|revoked|condition|validfrom|start|expir|until|resource|object|action|project|ondemand/;
const AFFIRMATIVE = /^(|allow|allowed|granted|active|enabled|true|t|yes|y|1)$/i;
const NEGATED = /den(y|ied)|inactive|disabled|locked|suspended|deleted|revoked/;
const NEGATIVE = /^(|false|f|no|n|0|null)$/i;
const SEPARATORS = [",", ";", "\t", "|"];
const LINES_BEFORE_HEADER = 50;

const plainHeader = (cell: string) => cell.toLowerCase().replaceAll(/[^\p{L}\p{N}]/gu, "");

function columnsIn({ cells }: Row, { columns: chosen = {}, ignore = [] }: HeaderOptions): Sheet["columns"] {
  const ignored = ignore.map(plainHeader);
  const headers = cells.map(plainHeader).map((header) => (ignored.includes(header) ? "" : header));
  const columns: Sheet["columns"] = {};
  for (const field of FIELDS.toSorted((a, b) => Number(b in chosen) - Number(a in chosen))) {
    const names =
      chosen[field] === undefined
        ? NAMES[field].split(" ").flatMap((name) => [name, `${name}s`])
        : [plainHeader(chosen[field])];
    const index = names.map((name) => headers.indexOf(name)).find((found) => found >= 0);
    if (index === undefined) continue;
    columns[field] = index;
    headers[index] = "";
  }
  return columns;
}

function checkOtherColumns(builder: Builder, { columns, header, rows }: Sheet, { ignore = [] }: HeaderOptions): void {
  const used = Object.values(columns);
  for (const [index, cell] of header.cells.entries()) {
    const name = plainHeader(cell);
    if (used.includes(index) || ignore.map(plainHeader).includes(name) || rows.every(({ cells }) => !cells[index]))
      continue;
    const isSecond = used.some((other) => plainHeader(header.cells[other] ?? "") === name);
    const harmless = NEGATED.test(name) ? NEGATIVE : AFFIRMATIVE;
    const odd = isSecond
      ? header
      : NARROWING.test(name) && rows.find(({ cells }) => !harmless.test(cells[index] ?? ""));
    const wayOut = `Pass --ignore "${cell}" if it has no bearing on access, or say what it holds with --column FIELD="${cell}".`;
    if (isSecond)
      note(
        builder,
        "duplicate",
        header.where,
        `There are two columns called "${cell}".`,
        "Give each value a row of its own.",
      );
    else if (odd)
      note(
        builder,
        "inexpressible",
        odd.where,
        `The column "${cell}" says "${odd.cells[index]}", which may limit this row, and cannot be expressed.`,
        `Remove the rows that give nothing. ${wayOut}`,
      );
    else note(builder, "assumed", header.where, `The column "${cell}" is not imported.`, wayOut);
  }
}

/** Finds the separator and the header: the first row that names two things to link. Whatever stands above it is a title. */
export function readSheet(builder: Builder, file: TextFile, options: HeaderOptions): Sheet | undefined {
  const isHeader = (row: Row) => {
    const columns = columnsIn(row, options);
    return LINKED.filter((field) => field in columns).length >= 2;
  };
  const separator = SEPARATORS.find((candidate) =>
    rowsOf(builder, file, candidate, LINES_BEFORE_HEADER).some(isHeader),
  );
  const all = separator === undefined ? [] : rowsOf(builder, file, separator);
  const header = all.find(isHeader);
  if (!header) {
    const wayOut =
      'Add a header such as "user,role", or say which columns are which: --column user=Employee --column role=Title.';
    return note(builder, "schema", () => placeOfLine(file, 1), `No header names two of ${LINKED.join(", ")}.`, wayOut);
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
  const sheet = {
    columns,
    header,
    rows: all.slice(all.indexOf(header) + 1).filter((row) => !isRepeatedHeader(row) && !isDecoration(row)),
  };
  checkOtherColumns(builder, sheet, options);
  return sheet;
}
