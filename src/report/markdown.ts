import { isError } from "../policy/findings.ts";
import { userText } from "../policy/person-text.ts";
import type { Plan } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, numeral, some } from "../util/words.ts";
import { code, codeBlock } from "./code.ts";
import { diagnosticLines } from "./diagnostics.ts";
import {
  accessSections,
  bindingSection,
  changeSections,
  type Detail,
  expirySection,
  isLong,
  type PlanSection,
  quorumText,
  READABLE,
  sensitiveSection,
} from "./sections.ts";
import { type Cell, columns, plain } from "./style.ts";
import { targetSections } from "./targets.ts";
import { diagnosticsToShow } from "./text.ts";
import { changeCountOf, totalsOf, verdictOf } from "./totals.ts";

const ICONS = { clean: "✅", ready: "✅", applied: "✅", drifted: "⚠️", invalid: "❌", blocked: "⛔" };
const LONGEST_LINE = 400;

interface MarkdownOptions {
  detail?: Detail;
  /** What to say when there is nothing to do. */
  clean?: string;
  /** Markdown that stands right below the verdict. */
  notes?: string[];
  /** Markdown that says where to find what was left out. */
  rest?: string;
}

// The diff highlighter colours a line by its first character, so the sign of a gain or loss moves to the front.
function signFirst([who = "", scope = "", what = "", ...others]: Cell[]): Cell[] {
  const text = typeof what === "string" ? what : what[1];
  return [`${text[0]} ${who}`, scope, text.slice(2), ...others];
}

function approvalLines({ changes, suggestedApprovers }: Plan, { rows, items }: Detail): string[] {
  const waiting = [
    ...groupBy(
      changes.filter(({ blocked }) => blocked),
      ({ couldAuthorize, approvals }) => JSON.stringify([couldAuthorize, approvals]),
    ).values(),
  ];
  if (waiting.length === 0 && !suggestedApprovers) return [];
  const lines = waiting.slice(0, Math.ceil(rows / 5)).map(([{ couldAuthorize = [], approvals = 0 } = {}, ...more]) => {
    const who =
      couldAuthorize.length > 0
        ? quorumText(approvals, couldAuthorize.map(userText).map(code), items * 3)
        : "authority that nobody has";
    return `- ${count(more.length + 1, "change needs", "changes need")} ${who}.`;
  });
  const ask = suggestedApprovers
    ? [
        `Ask ${some(suggestedApprovers.map(userText).map(code), items * 3)}${suggestedApprovers.length > 1 ? ": together they can cover it" : ""}.`,
      ]
    : [];
  return ["#### Approval still needed", ...(lines.length > 0 ? [lines.join("\n")] : []), ...ask];
}

export function planMarkdown(
  plan: Plan,
  { detail = READABLE, clean, notes = [], rest = "Pass `--full` to list all." }: MarkdownOptions = {},
): string {
  const longest = Math.max(LONGEST_LINE, detail.items);
  const block = ({ title, rows, omitted, isFolded }: PlanSection, heading = `#### ${title}`) => [
    ...(rows.length > 0 ? [heading, codeBlock(columns(rows, plain, ""), "diff", longest)] : []),
    ...(omitted > 0 ? [`${numeral(omitted)} more not listed here. ${rest}`] : isFolded ? [rest] : []),
  ];
  const sensitive = sensitiveSection(plan, detail);
  const [changes, access] = [changeSections(plan, detail), accessSections(plan, detail)];
  const warning = block(
    sensitive,
    `> [!WARNING]\n> **${sensitive.title}.** Check the person, and the account beside them.`,
  );
  const cause = changes.flatMap((section) => block(section));
  const effects = [
    ...access.flatMap((section) => block({ ...section, rows: section.rows.map(signFirst) })),
    ...block(bindingSection(plan, detail)),
  ];
  const approvals = approvalLines(plan, detail);
  // The warning must not slip below a long list of changes, nor a short list below a long warning.
  const lead = plan.changes.length <= sensitive.rows.length ? [...cause, ...warning] : [...warning, ...cause];
  const body = isLong([...changes, ...access, sensitive])
    ? [...approvals, ...lead, ...effects]
    : [...warning, ...effects, ...cause, ...approvals];
  const problems = diagnosticsToShow(plan.diagnostics, detail).sort((a, b) => Number(isError(b)) - Number(isError(a)));
  const hidden = plan.diagnostics.length - problems.length;
  const problemLines = problems.flatMap((problem) => ["", ...diagnosticLines(problem, plain)]).slice(1);
  return [
    `### ${ICONS[plan.verdict]} ${(plan.verdict === "clean" && clean) || verdictOf(plan)}`,
    ...(changeCountOf(plan) > 0 ? [totalsOf(plan)] : []),
    ...notes,
    ...body,
    ...targetSections(plan, detail).flatMap((section, index) =>
      block(section, `#### Target ${code(plan.targets?.[index]?.name ?? "")}`),
    ),
    ...block(expirySection(plan, detail)),
    ...(problems.length > 0 ? ["#### Problems", codeBlock(problemLines, "text", longest)] : []),
    ...(hidden > 0 ? [`${count(hidden, "more problem")} not listed here. ${rest}`] : []),
  ].join("\n\n");
}

/** As much of a plan as fits in `limit` bytes, with up to `rows` in each list. */
export function fittedMarkdown(
  plan: Plan,
  limit: number,
  rows: number,
  options: Omit<MarkdownOptions, "detail">,
): string {
  for (let fewer = rows; ; fewer = Math.floor(fewer / 2)) {
    const notes = options.notes?.slice(0, Math.max(fewer, 5));
    const markdown = planMarkdown(plan, { ...options, notes, detail: { ...READABLE, rows: fewer } });
    if (Buffer.byteLength(markdown) <= limit || fewer === 0) return markdown;
  }
}
