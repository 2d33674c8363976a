import { CsvError, parse } from "csv-parse/sync";
import { placeOfLine, type TextFile } from "../files/places.ts";
import type { Builder } from "./builder.ts";
import { note, type Where } from "./problems.ts";

/** A row that is not blank, without the empty cells at its end. */
export interface Row {
  cells: string[];
  /** How many cells it was written with. */
  width: number;
  where: Where;
}

export function rowsOf(builder: Builder, file: TextFile, delimiter: string, lastLine?: number): Row[] {
  const rows: Row[] = [];
  let line = 1;
  const options = {
    delimiter,
    record_delimiter: "\n",
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== "\t",
    to_line: lastLine,
  };
  try {
    parse(file.text, {
      ...options,
      on_record: (record: string[], { lines }) => {
        // ="007" is how a spreadsheet is told to keep a number as text. A quote that is followed by a space stays in its cell.
        const cells = record.map((cell) =>
          cell
            .trim()
            .replace(/^=?"([^"]*)"$/, "$1")
            .trim(),
        );
        while (cells.at(-1) === "") cells.pop();
        const start = line;
        if (cells.length > 0) rows.push({ cells, width: record.length, where: () => placeOfLine(file, start) });
        line = lines + 1;
        return null;
      },
    });
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const cause =
      error.code === "CSV_QUOTE_NOT_CLOSED"
        ? "A quote that opens in this row is never closed."
        : `This row is not valid CSV (${error.code}).`;
    if (lastLine === undefined)
      note(
        builder,
        "syntax",
        () => placeOfLine(file, line),
        cause,
        'Close each quote, and write a quote inside a cell as "".',
      );
  }
  return rows;
}

/** Empty where the sheet has no such column, or a database wrote its null. */
export function cellOf({ cells }: Row, index: number | undefined): string {
  const text = cells[index ?? -1] ?? "";
  return text === "NULL" || text === "\\N" ? "" : text;
}
