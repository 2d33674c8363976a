import { type AuditFilter, listAudit } from "../../../reconcile/history/audit.ts";
import { AUDIT_COLUMNS, auditLines, auditRecord } from "../../../report/audit.ts";
import { jsonObjectLines } from "../../../report/json.ts";
import { printable } from "../../../report/style.ts";
import { verifyAudit } from "../../../store/log/verify.ts";
import { count } from "../../../util/words.ts";
import { printListing } from "../../listing.ts";
import type { OutputOptions, StoreOptions } from "../../options.ts";
import { EXIT, type ExitCode, paintFor, print, printText } from "../../output.ts";
import { fromStore } from "../../store.ts";

export async function listCommand(options: OutputOptions & StoreOptions & AuditFilter): Promise<ExitCode> {
  const listing = { lines: auditLines, columns: AUDIT_COLUMNS, record: auditRecord, none: "No entry matches." };
  await fromStore(options, (db) => printListing(listAudit(db, options), options.format, listing));
  return EXIT.done;
}

export async function verifyCommand(options: OutputOptions & StoreOptions & { expect?: string }): Promise<ExitCode> {
  const result = await fromStore(options, (db) => verifyAudit(db, options.expect?.trim().toLowerCase()));
  const paint = paintFor(process.stdout);
  const sentence = result.problem
    ? `${paint("red", "Broken.")} ${printable(result.problem.message)} Compare the log with a backup, and find out who holds the write credential.`
    : `${paint("green", "Intact:")} ${count(result.entries, "entry", "entries")}. The head is ${result.head}`;
  await (options.format === "json" ? print(jsonObjectLines(result)) : printText([sentence]));
  return result.intact ? EXIT.done : EXIT.refused;
}
