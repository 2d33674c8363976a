import { columns } from "../../../report/style.ts";
import { runStatement } from "../../../store/transactions/transaction.ts";
import { printListing } from "../../listing.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode } from "../../output.ts";
import { withExistingDatabase } from "../../store.ts";

/** A date becomes text, and so does a bigint that is too large for a number, which the embedded database gives. */
function asJson(rows: object[]): object[] {
  return JSON.parse(JSON.stringify(rows, (_, value) => (typeof value === "bigint" ? String(value) : value)));
}

export async function sqlCommand(statement: string, options: OutputOptions & StoreOptions): Promise<ExitCode> {
  const rows = asJson(await withExistingDatabase(options, (database) => runStatement(database, statement)));
  const names = Object.keys(rows[0] ?? {});
  const record = (row: object) =>
    Object.values(row).map((value) => (typeof value === "string" ? value : JSON.stringify(value)));
  await printListing([rows], options.format, {
    lines: (page, paint) => columns([names, ...page.map(record)], paint, ""),
    columns: names,
    record,
    none: "No rows.",
  });
  return EXIT.done;
}
