import type { Policy } from "../policy/model.ts";
import { rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import { reversed } from "./diff.ts";
import type { Edit } from "./edits.ts";
import { effectOf } from "./effect.ts";

/**
 * An edit that declares a row that is already live changes nobody's access, yet it makes good what would have been undone.
 * A reviewer must see that access too.
 */
export function adoptedBy(
  edits: readonly Edit[],
  live: Policy,
  target: Policy,
  now: number,
): Pick<Plan, "paths" | "sensitive"> {
  const adoptions = edits.filter((edit) => {
    const row = rowAt(live, edit);
    return row && edit.after && !sameValue(row, edit.before);
  });
  const { paths, sensitive } = effectOf(withDeltas(target, adoptions.map(reversed)), target, adoptions, now);
  return { paths: paths.filter(({ effect }) => effect === "gain"), sensitive };
}
