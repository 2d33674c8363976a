import { keyOf } from "../../policy/names.ts";
import { entryOf, groupBy } from "../../util/maps.ts";
import type { Builder } from "../builder.ts";
import { note } from "../problems.ts";
import { cellOf, type Row } from "../rows.ts";
import { type Field, type HeaderOptions, LINKED, plainHeader, type Sheet, usualNames } from "./header.ts";
import { isNegativeState, isOrdinaryHeader, isStartHeader, type Look, lookOf } from "./looks.ts";
import { isOn, isStateWord, readInactive } from "./states.ts";

/** The columns of a sheet that are neither read nor ignored by name. Each is refused unless it is safe to leave out. */

interface Column {
  index: number;
  title: string;
}

const LOOKS: Record<Exclude<Look, "ordinary">, { what: string; field?: string }> = {
  place: { what: "looks like a place. Left out, its rows would hold everywhere", field: "scope" },
  start: { what: "looks like a start. A grant cannot wait for one" },
  end: { what: "looks like an end. Left out, its rows would hold for good", field: "expires" },
  state: { what: "looks like a state. Left out, every row would be in force", field: "active" },
  "negative state": { what: "looks like a state. Left out, every row would be in force", field: "inactive" },
  limit: { what: "may limit its rows", field: "FIELD" },
  access: { what: "looks like more access, or a level of it", field: "FIELD" },
};

function hintFor(title: string, field: string | undefined): string {
  if (field === undefined) return `Remove the rows that have not started yet, and pass --ignore "${title}".`;
  return `Say what it holds with --column ${field}="${title}", or pass --ignore "${title}" if it has no bearing on access.`;
}

/** Mapped the wrong way round, a column would give access to just those who should have none. */
function checkMappings(builder: Builder, { columns, header }: Sheet): void {
  const [active = "", expires = ""] = [columns.active, columns.expires].map((index) => header.cells[index ?? -1]);
  if (isNegativeState(active))
    note(
      builder,
      "schema",
      header.where,
      `A yes under "${active}" switches a row off.`,
      `Map it with --column inactive="${active}".`,
    );
  if (isStartHeader(expires) && !/expir|end|until/i.test(expires))
    note(
      builder,
      "schema",
      header.where,
      `"${expires}" looks like a start, and not like an end.`,
      hintFor(expires, undefined),
    );
}

/** The field of which a column is another name, as `tenant_id` is beside `tenant_name`. */
function aliasOf({ columns, header }: Sheet, title: string): Field | undefined {
  const stem = (text = "") => plainHeader(text).replace(/(id|uuid|guid|name|key|code|slug)$/, "");
  const sameStem = ([...LINKED, "scope"] as const).find(
    (field) => field in columns && stem(header.cells[columns[field] ?? -1]) === stem(title),
  );
  const isUsers = "user" in columns && !/^account/i.test(title) && usualNames("user").includes(plainHeader(title));
  return sameStem ?? (isUsers ? "user" : undefined);
}

/** Refuses an alias that shows one name to stand for two things. Only a user's name is the same in every scope. */
function checkAlias(builder: Builder, { columns, rows }: Sheet, { index, title }: Column, field: Field): void {
  const seen = new Map<string, string>();
  for (const row of rows.filter((other) => cellOf(other, index) !== "")) {
    const [name, value] = [cellOf(row, columns[field]), cellOf(row, index)];
    const first = entryOf(seen, keyOf(name, field === "user" ? "" : cellOf(row, columns.scope)), () => value);
    if (first.toLowerCase() === value.toLowerCase()) continue;
    const cause = `The ${field} ${name} has two values under "${title}", ${first} and ${value}, so two ${field}s would become one.`;
    note(builder, "duplicate", row.where, cause, hintFor(title, field));
    return;
  }
}

/** The columns in which rows differ that are the same in all that is read, each with one such row. */
function tellingApart({ columns, rows }: Sheet, others: Column[]): Map<Column, Row> {
  const read = ([...LINKED, "scope", "expires", "active", "inactive"] as const).map((field) => columns[field]);
  const found = new Map<Column, Row>();
  for (const [first, ...twins] of groupBy(rows, (row) => keyOf(...read.map((index) => cellOf(row, index)))).values()) {
    for (const twin of twins) {
      const differing = others.filter(({ index }) => first && cellOf(twin, index) !== cellOf(first, index));
      // A row's number and its dates differ between any two rows, so beside another column they are not the reason.
      const telling = differing.filter(({ title }) => !isOrdinaryHeader(title) && !/^(id|row|no\.?|#)$/i.test(title));
      for (const column of differing.length === 1 ? differing : telling) entryOf(found, column, () => twin);
    }
  }
  return found;
}

function refuseLook(
  builder: Builder,
  { header, rows }: Sheet,
  { index, title }: Column,
  look: keyof typeof LOOKS,
): void {
  const { what, field } = LOOKS[look];
  const firstWith = (test: (value: string) => boolean) => rows.find((row) => test(cellOf(row, index)));
  const isTelling =
    look === "state" ? (value: string) => !isOn(value) : look === "negative state" ? readInactive : Boolean;
  const row = firstWith(isStateWord) ?? firstWith(isTelling);
  const cause = `The column "${title}" says "${row ? cellOf(row, index) : ""}", and ${what}.`;
  note(builder, "inexpressible", (row ?? header).where, cause, hintFor(title, field));
}

export function checkOtherColumns(builder: Builder, sheet: Sheet, scopes: Set<string>, options: HeaderOptions): void {
  const { columns, header, rows } = sheet;
  const used = Object.values(columns);
  const ignored = (options.ignore ?? []).map(plainHeader);
  const others = header.cells
    .map((title, index) => ({ title, index }))
    .filter(({ title, index }) => !used.includes(index) && !ignored.includes(plainHeader(title)))
    .filter(({ index }) => rows.some((row) => cellOf(row, index) !== ""));
  const twins = others.length > 0 ? tellingApart(sheet, others) : new Map<Column, Row>();

  checkMappings(builder, sheet);
  const harmless: string[] = [];
  for (const column of others) {
    const { title, index } = column;
    if (used.some((other) => plainHeader(header.cells[other] ?? "") === plainHeader(title))) {
      const cause = `There are two columns called "${title}".`;
      note(builder, "duplicate", header.where, cause, "Give each value a row of its own.");
      continue;
    }
    const alias = aliasOf(sheet, title);
    const values = rows.map((row) => cellOf(row, index));
    const look = alias ? "ordinary" : lookOf(title, values, scopes);
    const twin = alias ? undefined : twins.get(column);
    if (alias) checkAlias(builder, sheet, column, alias);
    if (look !== "ordinary") refuseLook(builder, sheet, column, look);
    else if (twin) {
      const cause = `Only the column "${title}" tells this row from an earlier one, so it may say where or when the row holds.`;
      note(builder, "inexpressible", twin.where, cause, hintFor(title, "FIELD"));
    } else harmless.push(title);
  }

  if (harmless.length === 0) return;
  const titles = harmless.map((title) => `"${title}"`).join(", ");
  const cause =
    harmless.length === 1 ? `The column ${titles} is not imported.` : `The columns ${titles} are not imported.`;
  note(
    builder,
    "assumed",
    header.where,
    cause,
    "If one bears on access, say what it holds with --column FIELD=HEADER.",
  );
}
