import { fileURLToPath } from "node:url";
import { node } from "./measure.js";

const MAIN = fileURLToPath(new URL("../dist/action/main.mjs", import.meta.url));

/** Loads all that a review needs, and stops at the first thing that it asks of the runner. */
export function startAction() {
  return node([MAIN], { status: 1, env: { INPUT_COMMAND: "review", GITHUB_REPOSITORY: "" } });
}
