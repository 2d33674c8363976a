import { tell } from "./output.ts";

const NOTICEABLE = 1000;
let isLong = false;

export function expectLongWork(): void {
  isLong = true;
}

/** Names the step that starts now, if the work is large or someone at a terminal has been waiting. */
export function progress(step: string): void {
  if (isLong || (process.stderr.isTTY && performance.now() > NOTICEABLE)) tell(`${step}…`);
}
