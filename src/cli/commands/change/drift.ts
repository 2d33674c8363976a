import type { HealMode } from "../../../changes/heal.ts";
import { repositoryOf } from "../../../git/repository.ts";
import { checkBehind } from "../../../reconcile/branch/position.ts";
import { findDrift, healDrift } from "../../../reconcile/drift.ts";
import { withFindings } from "../../../reconcile/privileges.ts";
import { NO_DRIFT } from "../../../report/totals.ts";
import type { OutputOptions, PeopleOptions, StoreOptions } from "../../options.ts";
import type { ExitCode } from "../../output.ts";
import { peopleOf, showPlan } from "../../show.ts";
import { writingOf, writingTo } from "../../store.ts";

export async function driftCommand(
  folder: string,
  options: OutputOptions & StoreOptions & PeopleOptions & { heal?: HealMode },
): Promise<ExitCode> {
  const { heal: mode } = options;
  const [plan, store] = await writingTo(options, async (database) => {
    const healing = mode && { mode, people: peopleOf(options), ...writingOf(options) };
    const found = await (healing ? healDrift(database, healing) : findDrift(database));
    // A checkout that git cannot read is no reason to hide drift.
    return withFindings(found, await checkBehind(database, repositoryOf(folder)).catch(() => []));
  });
  return showPlan(plan, { ...options, store: mode && store }, NO_DRIFT);
}
