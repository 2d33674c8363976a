import { userText } from "../policy/person-text.ts";
import type { Diagnostic, Plan } from "../schemas/plan.ts";
import { count, numeral, some } from "../util/words.ts";
import { diagnosticLines } from "./diagnostics.ts";
import {
  accessSections,
  bindingSection,
  changeSections,
  type Detail,
  expirySection,
  isLong,
  type PlanSection,
  remainingSection,
  sensitiveSection,
} from "./sections.ts";
import { columns, type Paint, printable } from "./style.ts";
import { targetSections } from "./targets.ts";
import { changeCountOf, totalsOf, verdictOf } from "./totals.ts";

export interface TextStyle {
  paint: Paint;
  detail: Detail;
}

const SCREEN_LINES = 20;
const SEE_ALL = "--full lists all";

function* sectionLines({ title, rows, omitted, isFolded }: PlanSection, { paint }: TextStyle): Generator<string> {
  if (rows.length > 0) yield paint("bold", printable(title));
  yield* columns(rows, paint);
  if (omitted > 0) yield paint("dim", `  ${rows.length > 0 ? `and ${numeral(omitted)} more; ` : ""}${SEE_ALL}`);
  else if (isFolded) yield paint("dim", `  ${SEE_ALL}`);
}

/** Every error is shown unless there are very many; warnings give way sooner. */
export function diagnosticsToShow(diagnostics: readonly Diagnostic[], { rows }: Detail): Diagnostic[] {
  const ofSeverity = (wanted: string, most: number) =>
    diagnostics.filter(({ severity }) => severity === wanted).slice(0, most);
  return [...ofSeverity("warning", Math.ceil(rows / 20)), ...ofSeverity("error", rows)];
}

export function* problemLines({ diagnostics }: Plan, { paint, detail }: TextStyle): Generator<string> {
  const shown = diagnosticsToShow(diagnostics, detail);
  for (const diagnostic of shown) yield* [...diagnosticLines(diagnostic, paint), ""];
  if (shown.length < diagnostics.length)
    yield* [paint("dim", `and ${count(diagnostics.length - shown.length, "more problem")}; ${SEE_ALL}`), ""];
}

export function* verdictLines(plan: Plan, { paint }: TextStyle, sentence = verdictOf(plan)): Generator<string> {
  if (changeCountOf(plan) > 0) yield totalsOf(plan);
  const tones = {
    clean: "green",
    ready: "green",
    applied: "green",
    drifted: "yellow",
    invalid: "red",
    blocked: "red",
  } as const;
  const ask = plan.suggestedApprovers
    ? ` Ask for approval from ${printable(some(plan.suggestedApprovers.map(userText), 12))}.`
    : "";
  yield paint(tones[plan.verdict], sentence) + ask;
}

/** `clean` is what to say when there is nothing to do, and `store` where the plan was carried out. */
export function* planLines(plan: Plan, look: TextStyle, clean?: string, store?: string): Generator<string> {
  const changes = changeSections(plan, look.detail);
  const effects = [
    ...accessSections(plan, look.detail),
    bindingSection(plan, look.detail),
    sensitiveSection(plan, look.detail),
  ];
  const sections = [
    ...(isLong([...changes, ...effects]) ? [...changes, ...effects] : [...effects, ...changes]),
    ...targetSections(plan, look.detail),
    remainingSection(plan, look.detail),
    expirySection(plan, look.detail),
  ];
  const body = [
    ...sections.flatMap((section) => [...sectionLines(section, look)]),
    ...(changeCountOf(plan) > 0 && plan.diagnostics.length > 0 ? [""] : []),
    ...problemLines(plan, look),
  ];
  const verdict = [...verdictLines(plan, look, plan.verdict === "clean" ? clean : undefined)];
  // A log is read from its start and a terminal from its end, so a long plan has its verdict at both.
  if (body.length > SCREEN_LINES && changeCountOf(plan) > 0) yield* [...verdict, ""];
  yield* body;
  if (store === undefined) yield* verdict;
  else if (plan.verdict === "clean") yield `${verdict.join(" ")} ${printable(store)}`;
  else yield* [printable(store), ...verdict];
}
