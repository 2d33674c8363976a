import type { HealMode } from "../../plan/heal.ts";
import { findDrift, healDrift } from "../../reconcile/drift.ts";
import { NO_DRIFT } from "../../report/sections.ts";
import type { OutputOptions, PeopleOptions, StoreOptions } from "../options.ts";
import { type ExitCode, tell } from "../output.ts";
import { peopleOf, showPlan } from "../show.ts";
import { withExistingDatabase } from "../store.ts";

export async function driftCommand(
  options: OutputOptions & StoreOptions & PeopleOptions & { heal?: HealMode },
): Promise<ExitCode> {
  const { heal: mode, lockTimeout } = options;
  const plan = await withExistingDatabase(options, (database) =>
    mode ? healDrift(database, { mode, people: peopleOf(options), lockTimeout, onWait: tell }) : findDrift(database),
  );
  return showPlan(plan, options, NO_DRIFT);
}
