import { stringify } from "csv-stringify/sync";

/** Rows of CSV in which no cell can run as a formula when a spreadsheet opens it. */
export function csvText(rows: unknown[][]): string {
  return stringify(rows, { escape_formulas: true, quoted_match: /[;\t\r]/ }).slice(0, -1);
}
