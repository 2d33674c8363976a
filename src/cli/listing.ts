import { jsonArrayLines } from "../report/json.ts";
import { columns as aligned, inert, type Paint } from "../report/style.ts";
import type { Format } from "./options.ts";
import { paintFor, print, tell } from "./output.ts";

/** How one kind of row is shown in text and in CSV. */
interface Listing<T> {
  lines(rows: T[], paint: Paint): Iterable<string>;
  columns: string[];
  record(row: T): string[];
  none: string;
}

/** A listing of some of each row's fields, as they are. */
export function plainListing<T>(fields: NoInfer<keyof T & string>[], none: string): Listing<T> {
  const record = (row: T) => fields.map((field) => String(row[field] ?? ""));
  return { lines: (rows, paint) => aligned(rows.map(record), paint, ""), columns: fields, record, none };
}

type Pages<T> = Iterable<T[]> | AsyncIterable<T[]>;

async function* tableLines<T>(
  pages: Pages<T>,
  format: Format,
  { lines, columns, record, none }: Listing<T>,
): AsyncGenerator<string> {
  const csv = format === "csv" ? await import("../report/csv.ts") : undefined;
  if (csv) yield csv.csvText([columns]);
  let isEmpty = true;
  for await (const page of pages) {
    if (page.length === 0) continue;
    isEmpty = false;
    yield csv ? csv.csvText(page.map(record)) : Array.from(lines(page, paintFor(process.stdout)), inert).join("\n");
  }
  if (isEmpty && !csv) tell(none);
}

/** Prints rows a page at a time, and stops asking for pages when the reader has gone. */
export function printListing<T>(pages: Pages<T>, format: Format, listing: Listing<T>): Promise<void> {
  return print(format === "json" ? jsonArrayLines(pages) : tableLines(pages, format, listing));
}
