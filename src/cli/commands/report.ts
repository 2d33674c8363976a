import { basename, resolve } from "node:path";
import { reviewOf } from "../../access/review.ts";
import { expiringBy } from "../../plan/expiring.ts";
import { Failure } from "../../policy/findings.ts";
import { durationText, instantText } from "../../policy/time.ts";
import { count } from "../../policy/words.ts";
import { csvText } from "../../report/csv.ts";
import { reviewHtml } from "../../report/html/page.ts";
import { jsonObjectText } from "../../report/json.ts";
import { type ReviewReport, reviewRecords } from "../../report/review.ts";
import { type Options, policyToAsk } from "../asking.ts";
import { saveFile } from "../files.ts";
import { EXIT, type ExitCode, tell } from "../output.ts";
import { showPlan } from "../show.ts";

const WRITERS = {
  html: reviewHtml,
  csv: (report: ReviewReport) => `${csvText(reviewRecords(report))}\n`,
  json: jsonObjectText,
};

interface ReportOptions extends Omit<Options, "format"> {
  format: keyof typeof WRITERS;
  out?: string;
  since?: number;
  expiring: number;
}

async function historyFor(options: ReportOptions, now: number) {
  const { since } = options;
  if (since === undefined) return {};
  if (options.policy !== undefined)
    throw new Failure("--since reads the store's audit log, and files have none. Leave out --policy or --since.");
  if (options.format === "csv")
    throw new Failure("CSV holds only today's grants. For changes, use audit list --since with --format csv.");
  if (since > now) throw new Failure(`--since ${instantText(since)} is in the future. Give an earlier time.`);
  const [{ fromStore }, { historySince }] = await Promise.all([
    import("../store.ts"),
    import("../../reconcile/past.ts"),
  ]);
  return fromStore(options, (db) => historySince(db, since, now));
}

export async function reportCommand(options: ReportOptions): Promise<ExitCode> {
  const { format, out = `access-review.${format}`, expiring } = options;
  const asking: Options = { ...options, format: format === "json" ? "json" : "text" };
  const now = Date.now();
  const history = await historyFor(options, now);
  const policy = await policyToAsk(asking, undefined);
  if ("verdict" in policy) return showPlan(policy, asking);
  const report: ReviewReport = {
    generatedAt: instantText(now),
    source:
      options.policy === undefined ? "the store's live rows" : `the files in ${basename(resolve(options.policy))}/`,
    ...reviewOf(policy, now),
    expiringWithin: durationText(expiring),
    expiring: expiringBy(policy, now, now + expiring),
    ...history,
  };
  saveFile(out, WRITERS[format](report));
  tell(`Wrote ${out}: ${count(report.grants.length, "grant")} of ${count(report.users, "person", "people")}.`);
  return EXIT.done;
}
