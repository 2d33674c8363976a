import { type People, parsePerson } from "../authority/people.ts";
import { hasCode, isRefusal } from "../policy/findings.ts";
import { jsonObjectLines } from "../report/json.ts";
import { planMarkdown } from "../report/markdown.ts";
import { FULL, READABLE } from "../report/sections.ts";
import { planLines, type TextStyle } from "../report/text.ts";
import type { Plan } from "../schemas/plan.ts";
import type { OutputOptions, PeopleOptions } from "./options.ts";
import { EXIT, type ExitCode, paintFor, print, printText, tell } from "./output.ts";

export function peopleOf({ actor, approver = [] }: PeopleOptions): People | undefined {
  if (actor === undefined && approver.length === 0) return undefined;
  return { author: actor === undefined ? undefined : parsePerson(actor), approvers: approver.map(parsePerson) };
}

export function lookOf({ full }: OutputOptions, stream: NodeJS.WriteStream = process.stdout): TextStyle {
  return { paint: paintFor(stream), detail: full ? FULL : READABLE };
}

export function exitCodeOf(plan: Plan): ExitCode {
  if (isRefusal(plan)) return EXIT.refused;
  if (hasCode(plan, "after-write")) return EXIT.failed;
  return plan.verdict === "drifted" ? EXIT.differences : EXIT.done;
}

/** Prints a plan, and gives the exit code for its verdict. `clean` is what to say when there is nothing to do. */
export async function showPlan(
  plan: Plan,
  options: OutputOptions & { store?: string },
  clean?: string,
): Promise<ExitCode> {
  const { store } = options;
  const look = lookOf(options);
  if (store && options.format !== "text") tell(store);
  if (options.format === "json") await print(jsonObjectLines(plan));
  else if (options.format === "markdown")
    await printText(planMarkdown(plan, { detail: look.detail, clean }).split("\n"));
  else await printText(planLines(plan, look, clean, store));
  return exitCodeOf(plan);
}
