import { isRefusal } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, numeral } from "../util/words.ts";

export const targetChangesOf = ({ targets = [] }: Plan) => targets.flatMap(({ changes }) => changes);

/** Of the store and of its targets. */
export const changeCountOf = (plan: Plan) => plan.changes.length + targetChangesOf(plan).length;

/** It holds no user's text. */
export function targetTotalsOf(plan: Plan): string {
  const done = { add: "added", change: "taken over", rename: "renamed", remove: "removed" };
  const ahead = { add: "to add", change: "to take over", rename: "to rename", remove: "to remove" };
  const tally = groupBy(
    targetChangesOf(plan),
    ({ op, healed }) => (healed || plan.verdict === "applied" ? done : ahead)[op],
  );
  const parts = Array.from(
    tally,
    ([words, { length }], index) => `${index === 0 ? count(length, "row") : numeral(length)} ${words}`,
  );
  const isNew = plan.targets?.length && plan.changes.some(({ kind, op }) => kind === "target" && op === "add");
  if (parts.length === 0 && isNew && !isRefusal(plan)) return "The application's tables stay as they are.";
  return parts.length > 0 ? `In the application's tables: ${parts.join(", ")}.` : "";
}
