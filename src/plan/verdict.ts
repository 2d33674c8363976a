import type { Plan } from "../schemas/plan.ts";

export function isRefusal({ verdict }: Plan): boolean {
  return verdict === "blocked" || verdict === "invalid";
}
