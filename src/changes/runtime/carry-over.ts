import type { Policy, Proposal, Rename } from "../../policy/model.ts";
import { hasRuntimeRows, runtimeRowsOf } from "../../policy/ownership.ts";
import { rowAt, sharingWith, withDeltas } from "../../policy/rows.ts";
import { effectiveRenames, withRenames } from "../renames.ts";
import { renamesOfClashes } from "./name-clashes.ts";
import { withoutOrphans } from "./orphans.ts";

/** A policy under new names, and what is proposed in its place. */
export interface Succession {
  renames: Rename[];
  base: Policy;
  proposed: Policy;
}

/** An apply proposes the files together with the run-time rows, but for those that the files take over or orphan. */
export function withRuntimeRows(applied: Policy, files: Proposal): Succession {
  const claimed = effectiveRenames(applied, files);
  if (!hasRuntimeRows(applied))
    return { renames: claimed, base: withRenames(applied, claimed), proposed: files.policy };

  const renames = claimed.concat(renamesOfClashes(applied, files.policy));
  const base = withRenames(applied, renames);
  function* undeclared() {
    for (const row of runtimeRowsOf(base)) if (!rowAt(files.policy, row)) yield row;
  }
  const carried = sharingWith(withDeltas(files.policy, undeclared()), base);
  return { renames, base, proposed: withoutOrphans(base, carried) };
}
