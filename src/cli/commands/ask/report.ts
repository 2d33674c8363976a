import { basename, resolve } from "node:path";
import { accessReviewOf } from "../../../access/access-review.ts";
import { didYouMean } from "../../../files/suggest.ts";
import { repositoryOf } from "../../../git/repository.ts";
import { checkedOutCommit } from "../../../git/revision.ts";
import { expiringBy } from "../../../plan/expiring.ts";
import { Failure } from "../../../policy/findings.ts";
import { hasScope, policyAround } from "../../../policy/lookup.ts";
import type { Policy } from "../../../policy/model.ts";
import { ROOT } from "../../../policy/scope.ts";
import { durationText, instantText } from "../../../policy/time.ts";
import type { LogFacts } from "../../../reconcile/history/provenance.ts";
import { validationResult } from "../../../reconcile/validate.ts";
import { type ReviewReport, reviewRecords } from "../../../report/access-review.ts";
import { csvText } from "../../../report/csv.ts";
import { reviewHtml } from "../../../report/html/page.ts";
import { jsonObjectText } from "../../../report/json.ts";
import type { Plan } from "../../../schemas/plan.ts";
import { count } from "../../../util/words.ts";
import type { Options } from "../../asking.ts";
import { readPolicy, saveFile } from "../../files.ts";
import type { Moment } from "../../moment.ts";
import { EXIT, type ExitCode, tell } from "../../output.ts";
import { showPlan } from "../../show.ts";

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
  scope?: string;
  at?: string;
}

/** The policy to report on, and what its source can say besides. */
interface Subject {
  policy: Policy | Plan;
  facts: Pick<ReviewReport, "source" | "commit" | "auditLog" | "since" | "accessChanges" | "log">;
  givenOf?: LogFacts["givenOf"];
}

function checkSince({ since, policy, format }: ReportOptions, { time, commit }: Moment): void {
  if (since === undefined) return;
  if (policy !== undefined || commit !== undefined)
    throw new Failure("--since reads the store's audit log, and files have none. Leave out --policy or --since.");
  if (format === "csv")
    throw new Failure("CSV holds only today's grants. For changes, use audit list --since with --format csv.");
  if (since > time)
    throw new Failure(`--since ${instantText(since)} is in the future of the report. Give an earlier time.`);
}

async function subjectInFiles(folder: string, moment: Moment): Promise<Subject> {
  const source = `the files in ${basename(resolve(folder))}/`;
  if (moment.policy) return { policy: moment.policy, facts: { source, commit: moment.commit } };

  const files = readPolicy(folder);
  const repository = repositoryOf(folder);
  // A checkout that git cannot read is no reason to withhold the report.
  const checkout = repository && (await checkedOutCommit(repository, files.source).catch(() => undefined));
  const commit = checkout?.isExact ? checkout.commit : undefined;
  return { policy: files.isValid ? files.policy : validationResult(files), facts: { source, commit } };
}

async function subjectInStore(options: ReportOptions, { time, policy: past }: Moment): Promise<Subject> {
  const [{ fromStore }, { readLive }, { historySince }, { readLogFacts }, { readTenantChanges }] = await Promise.all([
    import("../../store.ts"),
    import("../../../store/live/read.ts"),
    import("../../../reconcile/history/past.ts"),
    import("../../../reconcile/history/provenance.ts"),
    import("../../../reconcile/history/tenant-log.ts"),
  ]);
  const { since, scope = ROOT } = options;
  return fromStore(options, async (db) => {
    // A past report names the commit of its time, which another tenant's change may have brought.
    const tenantChanges = past ? undefined : await readTenantChanges(db, scope);
    const history =
      since === undefined ? {} : await historySince(db, since, time, { scope, isPast: Boolean(past), tenantChanges });
    const { head, commit, givenOf } = await readLogFacts(db, past && time, tenantChanges);
    const source = past ? "the store's audit log" : "the store's live rows";
    const auditLog = givenOf ? head : { ...head, isBroken: true as const };
    return { policy: past ?? (await readLive(db)), facts: { source, commit, auditLog, ...history }, givenOf };
  });
}

export async function reportCommand(options: ReportOptions): Promise<ExitCode> {
  const { format, out = `access-review.${format}`, expiring, scope, at } = options;
  const now = Date.now();
  const moment = at === undefined ? { time: now } : await (await import("../../moment.ts")).momentAt(at, options);
  if (moment.tooEarly) throw new Failure(`${moment.tooEarly} Give a later --at.`);
  checkSince(options, moment);

  const folder = options.policy ?? (moment.commit && "policies");
  const { policy, facts, givenOf } = await (folder ? subjectInFiles(folder, moment) : subjectInStore(options, moment));
  if ("verdict" in policy) return showPlan(policy, { format: format === "json" ? "json" : "text" });
  if (scope !== undefined && !policy.has(scope) && !hasScope(policy, scope))
    throw new Failure(`There is no scope ${scope}. ${didYouMean(scope, policy.keys(), "Leave out --scope for all.")}`);

  const { time } = moment;
  const report: ReviewReport = {
    generatedAt: instantText(now),
    ...(at !== undefined && { at: instantText(time) }),
    scope,
    ...facts,
    ...accessReviewOf(policy, time, { scope, givenOf }),
    expiringWithin: durationText(expiring),
    expiring: expiringBy(policyAround(policy, scope ?? ROOT), time, time + expiring),
  };
  saveFile(out, WRITERS[format](report));
  if (facts.auditLog?.isBroken)
    tell("The audit log is broken, so no row says when it was given. Run grantline audit verify.");
  tell(`Wrote ${out}: ${count(report.grants.length, "grant")} of ${count(report.users, "person", "people")}.`);
  return EXIT.done;
}
