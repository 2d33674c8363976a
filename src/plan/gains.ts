import { acceptedPolicy, confirmedPolicy } from "../changes/confirmed.ts";
import { adoptedBy } from "./adopted.ts";
import { bindingsOf, sensitiveBindings } from "./bindings.ts";
import type { Comparison } from "./comparison.ts";
import type { Gains } from "./effect.ts";
import { effectOf } from "./effect.ts";
import { governanceEffect } from "./governance.ts";
import { prolongedBy } from "./prolonged.ts";

/** All that a plan shows of who gains and loses what. */

export function gainsOf(comparison: Comparison, now: number): Gains {
  const { applied, live, differences, isBootstrap, drift, newlyKept, edits, unedited, intended, written, writes } =
    comparison;
  // Drift can already give what an edit gives. The live rows would then hide that gain, so it is worked out apart.
  const hasUndeclaredRows = edits.length > 0 && differences.length > drift.unmanaged.length - newlyKept.length;
  const effect = effectOf(
    {
      before: live,
      // A bootstrap indexes every user, and an index lives as long as its policy. A throwaway copy lets it go.
      after: isBootstrap ? new Map(written) : written,
      deltas: hasUndeclaredRows ? writes.concat(edits) : writes,
      confirmed: hasUndeclaredRows ? confirmedPolicy(acceptedPolicy(applied, differences), differences) : live,
    },
    now,
  );
  const adopted = hasUndeclaredRows ? adoptedBy({ unedited, intended, edits, live }, now) : undefined;
  const prolonged = prolongedBy({ before: live, after: written, deltas: writes }, now);
  const sensitive = effect.sensitive.concat(adopted?.sensitive ?? [], prolonged.sensitive);
  // A bootstrap shows all that everyone holds as a gain, with their accounts.
  const bindings = isBootstrap ? [] : bindingsOf(edits, intended, now);
  const shown = sensitive.concat(sensitiveBindings(bindings, intended, sensitive));
  const governing = isBootstrap ? undefined : governanceEffect(comparison, shown, now);
  return {
    ...effect,
    sensitive: shown.concat(governing?.sensitive ?? []),
    ...(governing?.governance.length && { governance: governing.governance }),
    ...(adopted?.paths.length && { adopted: adopted.paths }),
    ...(prolonged.paths.length > 0 && { prolonged: prolonged.paths }),
    ...(bindings.length > 0 && { bindings }),
  };
}
