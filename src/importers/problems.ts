import { type Code, type Finding, finding, withCause } from "../policy/findings.ts";
import { keyOf } from "../policy/names.ts";
import type { Diagnostic } from "../schemas/plan.ts";
import { entryOf } from "../util/maps.ts";
import { count } from "../util/words.ts";

/** Gives the place in the source. It is a function because most places are never reported. */
export type Where = () => Pick<Diagnostic, "file" | "line" | "column" | "source">;

/** What is wrong with a source, by cause, with every place at which that cause was met. */
export type Problems = Map<string, { first: Finding; places: Where[] }>;

interface Reporter {
  problems: Problems;
}

const PLACES_LOOKED_UP = 50;

/** Reports a problem. It is joined with those that have the same words. */
export function note({ problems }: Reporter, code: Code, where: Where, cause: string, hint: string): undefined {
  const first = finding(code, cause, hint);
  entryOf(problems, keyOf(code, cause, hint), () => ({ first, places: [] })).places.push(where);
}

/** Reports a problem that one remedy mends in every row, so that it is said once however the rows differ. */
export function noteOnce({ problems }: Reporter, code: Code, where: Where, cause: string, hint: string): undefined {
  entryOf(problems, keyOf(code, hint), () => ({ first: finding(code, cause, hint), places: [] })).places.push(where);
}

/** One diagnostic for each cause, at its first place. It names the next few. */
export function diagnosticsOf(problems: Problems): Diagnostic[] {
  return [...problems.values()].map(({ first, places }) => {
    const lookedUp = places.slice(0, PLACES_LOOKED_UP).map((where) => where());
    const [place, ...others] = new Map(lookedUp.map((at) => [keyOf(at.file, at.line, at.column), at])).values();
    if (others.length === 0) return { ...first, ...place };

    const total = others.length + places.length - lookedUp.length;
    const lines = new Set(others.map(({ file, line }) => (file === place?.file ? `line ${line}` : `${file}:${line}`)));
    const next = [...lines].slice(0, 5).join(", ") + (lines.size > 5 ? " and so on" : "");
    const cause = `${first.cause} The same is true in ${count(total, "more place")}: ${next}.`;
    return { ...withCause(first, cause), ...place };
  });
}
