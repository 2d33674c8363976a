import type { SourceFile } from "../../files/source.ts";
import type { Builder } from "../builder.ts";
import { isOrdinaryHeader } from "../csv/looks.ts";
import { note, noteOnce } from "../problems.ts";
import { cellOf, type Row, rowsOf } from "../rows.ts";
import { readText } from "../text.ts";

const USUAL_COLUMNS = ["id", "ptype", "v0", "v1", "v2", "v3", "v4", "v5"];
const KIND = /^[pg]\d*$/;
const isKindColumn = (name: string) => /^p_?type$/i.test(name);
/** What adapters add to their table for their own use. */
const BOOKKEEPING = /^(|_?id|rule_?id|(created|updated|inserted|modified)(_?(at|on|time|by))?|(create|update)_?time)$/i;
const DELETED = /^(is_?)?deleted(_?at)?$/i;
const isNull = (cell: string) => /^(|NULL|null|\\N)$/.test(cell);

/** The rules of a dump of Casbin's table, as the lines of a policy file. */
function linesOfTable(builder: Builder, header: Row, rows: Row[]): Row[] {
  const names = header.cells;
  const values = names.filter((name) => /^v\d+$/i.test(name)).sort((a, b) => Number(a.slice(1)) - Number(b.slice(1)));
  const order = [names.findIndex(isKindColumn), ...values.map((name) => names.indexOf(name))];
  const deleted = names.findIndex((name) => DELETED.test(name));
  for (const [index, name] of names.entries()) {
    if (order.includes(index) || index === deleted || BOOKKEEPING.test(name)) continue;
    const filled = rows.map((row) => cellOf(row, index));
    if (filled.every(isNull) || isOrdinaryHeader(name)) continue;
    const cause = `The column "${name}" is not one of Casbin's, and may limit its rules.`;
    note(
      builder,
      "inexpressible",
      header.where,
      cause,
      "Dump only ptype and v0 to v5, of the rules that are in force.",
    );
  }

  return rows.flatMap((row) => {
    if (row.cells.slice(names.length).some((cell) => !isNull(cell))) {
      const hint = "Give the dump a header that names every column.";
      return note(builder, "schema", row.where, "This row has more cells than the table has columns.", hint) ?? [];
    }
    const mark = row.cells[deleted] ?? "";
    if (!isNull(mark) && !/^(0|f|false)$/i.test(mark)) {
      const cause = "This rule is marked as deleted, so it is left out.";
      return noteOnce(builder, "assumed", row.where, cause, "Clear the mark if it is in force.") ?? [];
    }
    const cells = order.map((index) => row.cells[index] ?? "");
    while (cells.length > 0 && isNull(cells.at(-1) ?? "")) cells.pop();
    return [{ ...row, cells }];
  });
}

/** The `p` and `g` lines of a policy file, or of a dump of Casbin's table. */
export function readLines(builder: Builder, file: SourceFile, encoding?: string): Row[] {
  const text = readText(builder, file, encoding);
  if (!text) return [];
  const separator = /(?:^|[,;\t|])[ \t"]*(?:[pg]\d*|p_?type)"? *([,;\t|])/im.exec(
    text.text.replaceAll(/^\s*#.*$/gm, ""),
  );
  // Comments, and the rule and the count that psql prints around a table.
  const rows = rowsOf(builder, text, separator?.[1] ?? ",").filter(
    ({ cells }) => !/^(#|-+\+[-+]+$|\(\d+ rows?\)$)/.test(cells[0] ?? ""),
  );

  // Whatever stands above a table's header is a title.
  const start = rows.findIndex(({ cells }) => cells.some((cell) => isKindColumn(cell) || KIND.test(cell)));
  const [first, ...rest] = rows.slice(start);
  if (first?.cells.some(isKindColumn)) return linesOfTable(builder, first, rest);
  const isBareDump = first && rows.every(({ cells }) => /^\d+$/.test(cells[0] ?? "") && KIND.test(cells[1] ?? ""));
  if (!isBareDump) return rows;
  return linesOfTable(builder, { ...first, cells: USUAL_COLUMNS }, rows);
}
