import type { Diagnostic } from "../schemas/plan.ts";
import { type Paint, printable } from "./style.ts";

export function* diagnosticLines(
  { severity, code, cause, hint, file, line, column, source }: Diagnostic,
  paint: Paint,
): Generator<string> {
  const tone = severity === "error" ? "red" : "yellow";
  const place = file === undefined ? "" : ` ${printable(file)}:${line}:${column}`;
  yield paint(tone, `${severity}[${code}]`) + paint("bold", place);
  if (source) {
    const { text, start, length } = source;
    const number = String(line).padStart(5);
    const [before, marked] = [text.slice(0, start), text.slice(start, start + length)].map(
      (part) => printable(part).length,
    );
    yield paint("dim", `${number} | `) + printable(text);
    yield paint("dim", `${" ".repeat(number.length)} | `) +
      " ".repeat(before ?? 0) +
      paint(tone, "^".repeat(marked || 1));
  }
  yield printable(cause);
  yield printable(hint);
}
