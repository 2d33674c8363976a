import type { Plan } from "../../schemas/plan.ts";
import type { Database } from "../../store/database.ts";
import { refusalOf } from "../state.ts";
import { type Attribution, refuse } from "./decision.ts";
import type { WriteOptions } from "./options.ts";
import { transact } from "./transact.ts";

/** For a refusal that was found without the state. It locks no tenant, and adds nothing to a log that is broken. */
export async function logRefusal(database: Database, plan: Plan, request: Attribution & WriteOptions): Promise<void> {
  await transact(database, { ...request, tenants: [] }, () => refuse(plan, request)).catch(refusalOf);
}
