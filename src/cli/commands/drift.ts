import { findDrift } from "../../reconcile/drift.ts";
import { NO_DRIFT } from "../../report/sections.ts";
import type { OutputOptions, StoreOptions } from "../options.ts";
import type { ExitCode } from "../output.ts";
import { showPlan } from "../show.ts";
import { withExistingDatabase } from "../store.ts";

export async function driftCommand(options: OutputOptions & StoreOptions): Promise<ExitCode> {
  return showPlan(await withExistingDatabase(options, findDrift), options, NO_DRIFT);
}
