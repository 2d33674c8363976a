import type { Policy } from "../policy/model.ts";
import { deltaAt, rowAt, withDeltas } from "../policy/rows.ts";
import { sameValue } from "../policy/values.ts";
import type { Plan } from "../schemas/plan.ts";
import { reversed } from "./diff.ts";
import type { Revision } from "./edits.ts";
import { effectOf } from "./effect.ts";
import { withRenames } from "./renames.ts";
import { commonPart } from "./standing.ts";

/**
 * An edit that declares a row that is already live changes nobody's access, yet it makes good what would have been undone.
 * A reviewer must see that access too.
 */
export function adoptedBy(
  { base, edits, renames }: Revision,
  live: Policy,
  target: Policy,
  now: number,
): Pick<Plan, "paths" | "sensitive"> {
  const renamed = withRenames(live, renames);
  const adoptions = edits.flatMap((edit) => {
    const row = rowAt(renamed, edit);
    if (!row || !edit.after || edit.indirect || edit.from !== undefined) return [];
    const applied = rowAt(base, edit);
    // What the edit gives beyond the live row is an ordinary gain.
    const kept = commonPart(deltaAt(edit, edit.name, edit.after, row));
    return sameValue(row, applied) ? [] : [deltaAt(edit, edit.name, applied, kept)];
  });
  const [undone, adopted] = [withDeltas(target, adoptions.map(reversed)), withDeltas(target, adoptions)];
  const { paths, sensitive } = effectOf(undone, adopted, adoptions, now);
  return { paths: paths.filter(({ effect }) => effect === "gain"), sensitive };
}
