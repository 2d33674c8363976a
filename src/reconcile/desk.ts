import { Failure } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";
import { codeOf } from "../store/connection/errors.ts";
import type { Connection, Database } from "../store/database.ts";
import type { KnownRecord } from "../store/record.ts";
import { inSnapshot } from "../store/transaction.ts";
import { Collision, writeStore } from "../store/write-transaction.ts";
import { readState, type StoreState } from "./state.ts";
import type { Writing } from "./targets/after-write.ts";
import { type Attribution, appendRefusal } from "./write-changes.ts";

/** Where a command is handled: the command line reads the store for each, and a server has it in memory. */
export interface Desk {
  database: Database;
  /** Runs the work when it is its turn, with the means to read the state in the transaction that it then starts. */
  inTurn<T>(work: (readState: (db: Connection) => Promise<StoreState>) => Promise<T>, isWriting: boolean): Promise<T>;
  /** Told of each new record, which may yet be rolled back. */
  remember(record: KnownRecord): void;
  /** Asked once for each refusal. */
  mayLog(): boolean;
}

export function plainDesk(database: Database): Desk {
  return { database, inTurn: (work) => work((db) => readState(db)), remember() {}, mayLog: () => true };
}

export interface Handling extends Writing {
  /** Takes no lock, and writes and logs nothing. */
  dryRun?: boolean;
}

const [DUPLICATE, DEADLOCK] = ["23505", "40P01"];

/** SQL writers are not held off, so one may get to a row first. The work is then planned again. */
function collidingWithWriters(error: unknown): never {
  if (![DUPLICATE, DEADLOCK].includes(codeOf(error))) throw error;
  throw new Collision(new Failure("Another writer kept changing the same rows. Nothing was changed. Try again."));
}

/** One transaction, on the state as it is then. */
export function atDesk<T>(
  desk: Desk,
  handling: Handling,
  work: (db: Connection, state: StoreState) => Promise<T>,
): Promise<T> {
  return desk.inTurn((readState) => {
    const run = async (db: Connection) => work(db, await readState(db));
    if (!handling.dryRun) return writeStore(desk.database, handling, (db) => run(db).catch(collidingWithWriters));
    return inSnapshot(desk.database, run);
  }, !handling.dryRun);
}

export async function refuseAt(
  desk: Desk,
  db: Connection,
  { head }: StoreState,
  plan: Plan,
  request: Attribution & Handling,
): Promise<Plan> {
  return request.dryRun || !desk.mayLog() ? plan : appendRefusal(db, head, plan, request);
}
