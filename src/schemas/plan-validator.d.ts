// The build compiles this from the plan's schema; see scripts/validators.js.
import type { Plan } from "./plan.ts";

export function isPlan(value: unknown): value is Plan;
