import { printable } from "./style.ts";

/** In Markdown, users' text only ever stands in code, where it cannot mention anyone, link anywhere or end the block. */

function ticksFor(text: string, fewest: number): string {
  let longest = fewest - 1;
  for (const [run] of text.matchAll(/`+/g)) longest = Math.max(longest, run.length);
  return "`".repeat(longest + 1);
}

export function code(text: string): string {
  const ticks = ticksFor(text, 1);
  const gap = ticks.length > 1 ? " " : "";
  return ticks + gap + printable(text) + gap + ticks;
}

export function codeBlock(lines: Iterable<string>, language: string, longest: number): string {
  const body = Array.from(lines, (line) =>
    line.length > longest ? `${line.slice(0, longest).toWellFormed()}…` : line,
  ).join("\n");
  const fence = ticksFor(body, 3);
  return `${fence}${language}\n${body}\n${fence}`;
}
