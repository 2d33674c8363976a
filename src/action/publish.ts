import { randomUUID } from "node:crypto";
import { appendFileSync, mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, posix } from "node:path";
import type { Outcome } from "../bot/job.ts";
import { isError } from "../policy/findings.ts";
import { jsonObjectText } from "../report/json.ts";
import { fittedMarkdown } from "../report/markdown.ts";
import { inert, printable } from "../report/style.ts";
import { peopleWho, targetChangesOf } from "../report/totals.ts";
import type { Plan } from "../schemas/plan.ts";
import { annotation, writeOutputs } from "./commands.ts";

/** A job's result in the forms that a workflow run keeps. */

/** A summary over 1 MiB is dropped. */
const SUMMARY_LIMIT = 1_000_000;
const SUMMARY_ROWS = 5000;
const ANNOTATIONS_PER_STEP = 10;

export function writeSummary({ plan, clean, notes }: Outcome): void {
  const path = process.env.GITHUB_STEP_SUMMARY;
  const rest = "The JSON plan (the step's `plan` output) has all.";
  if (path) appendFileSync(path, `${fittedMarkdown(plan, SUMMARY_LIMIT, SUMMARY_ROWS, { clean, notes, rest })}\n`);
}

export function setOutputs(plan: Plan): void {
  if (!process.env.GITHUB_OUTPUT) return;
  const path = join(mkdtempSync(join(process.env.RUNNER_TEMP || tmpdir(), "grantline-")), "plan.json");
  writeFileSync(path, jsonObjectText(plan));
  const all = [...plan.changes, ...targetChangesOf(plan)];
  const changes = (...ops: string[]) => all.filter(({ op }) => ops.includes(op)).length;
  const outputs = {
    verdict: plan.verdict,
    changes: all.length,
    added: changes("add"),
    changed: changes("change", "rename"),
    removed: changes("remove"),
    gaining: peopleWho("gains", plan),
    losing: peopleWho("loses", plan),
    errors: plan.diagnostics.filter(isError).length,
    plan: path,
  };
  writeOutputs(process.env.GITHUB_OUTPUT, outputs);
}

export function annotate({ plan, unposted, withoutStatus }: Outcome, folder: string): void {
  if (unposted)
    annotation("notice", `No comment was posted, so the result is only in the job summary. ${unposted.message}`);
  else if (withoutStatus) annotation("notice", `No commit status was set. ${withoutStatus.message}`);
  for (const severity of ["error", "warning"] as const) {
    for (const { code, cause, hint, file, line, column } of plan.diagnostics
      .filter((found) => found.severity === severity)
      .slice(0, ANNOTATIONS_PER_STEP)) {
      const text = [cause, hint].map((part) => inert(printable(part))).join("\n");
      annotation(severity, text, {
        title: code,
        file: file && inert(posix.join(folder, file)),
        line,
        col: column,
      });
    }
  }
}

/** Lines that the runner will not read for commands, whatever they hold. */
export function withoutCommands(lines: Iterable<string>): string[] {
  const token = randomUUID();
  return [`::stop-commands::${token}`, ...Array.from(lines, inert), `::${token}::`];
}
