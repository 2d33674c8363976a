import { type RawBuilder, sql } from "kysely";
import { Failure } from "../../policy/findings.ts";
import type { Connection, Database } from "../database.ts";
import type { Statement } from "./statements.ts";

/**
 * Every lock is a row, so only a role that may write can take one. A lock on a table would not do: any role that can name
 * a table can hold that up, by preparing an update. A write takes them in this order:
 *
 * 1. The writers' lock, if it is an apply or a heal. It keeps out SQL writers, so that what is checked is what is written.
 * 2. The lock of each of its tenants.
 * 3. The store's lock. Tenants' writes share it, and whatever touches the platform has it alone. Shared locks on a row do
 *    not queue, so they could keep an emergency waiting for ever. So the platform first closes a turnstile, at which the
 *    tenants' next writes wait.
 * 4. The log's lock, in the round trip that commits.
 */

export interface Waiting {
  /** Seconds to wait for other writers. */
  lockTimeout?: number;
  onWait?(message: string): void;
  /** Whether the caller has gone. They may take the write for failed and undo it elsewhere, so it must not land later. */
  isAbandoned?(): boolean;
}

/** One command's wait, over all the locks that it takes. */
export interface Wait extends Waiting {
  lockTimeout: number;
  deadline: number;
  /** Who holds the lock that is being waited for, if that is known. */
  holder?: string;
}

const DEFAULT_LOCK_TIMEOUT = 120;
/** As `grantline.wait_for_apply` has it. */
const WRITER_SLOTS = 32;
/** For taking locks that are free, on a busy machine, in milliseconds. */
const TIME_TO_LOCK = 500;
const UNKNOWN_HOLDER = "another session, which has used its tables and not yet committed";

export function startWait({ lockTimeout = DEFAULT_LOCK_TIMEOUT, onWait, isAbandoned }: Waiting): Wait {
  return { lockTimeout, onWait, isAbandoned, deadline: performance.now() + lockTimeout * 1000 };
}

export function timeLeft({ deadline }: Wait): number {
  return Math.max(0, deadline - performance.now());
}

export function gaveUp({ lockTimeout, holder = UNKNOWN_HOLDER }: Wait): Failure {
  return new Failure(
    `Gave up after ${lockTimeout} s: the store is locked by ${holder}. Nothing was changed. Try again, or pass a longer --lock-timeout.`,
  );
}

export class Abandoned extends Failure {}

export function requireWanted({ isAbandoned }: Wait): void {
  if (isAbandoned?.()) throw new Abandoned("The caller has gone, so nothing was changed.");
}

export function limitingLockWaits(milliseconds: number): string {
  // Zero would mean no limit.
  return `set local lock_timeout = ${Math.max(1, Math.round(milliseconds))}`;
}

export async function limitLockWaits(db: Connection, milliseconds: number): Promise<void> {
  await sql.raw(limitingLockWaits(milliseconds)).execute(db);
}

/** The longest-running other session that has a lock which passes the test. */
async function holderOf(db: Connection, test: RawBuilder<unknown>): Promise<string> {
  const found = await sql<{ holder: string }>`
    select concat_ws(', ', 'backend ' || l.pid, 'role ' || a.usename, 'application ' || nullif(a.application_name, ''),
      'from ' || host(a.client_addr), 'for ' || round(extract(epoch from clock_timestamp() - a.xact_start)) || ' s') as holder
    from pg_locks l left join pg_stat_activity a on a.pid = l.pid
    where l.granted and l.pid <> pg_backend_pid() and ${test} order by a.xact_start limit 1`.execute(db);
  return found.rows[0]?.holder ?? UNKNOWN_HOLDER;
}

/** Says, once, whose open transaction an upgrade is waiting for. */
export async function nameOldestUser(db: Connection, wait: Wait): Promise<void> {
  if (wait.holder !== undefined) return;
  wait.holder = await holderOf(
    db,
    sql`l.database = (select oid from pg_database where datname = current_database())
      and l.relation in (select oid from pg_class where relnamespace = 'grantline'::regnamespace)`,
  );
  wait.onWait?.(`The store's tables are in use by ${wait.holder}. Trying again for up to ${wait.lockTimeout} s.`);
}

async function lockRows(db: Connection, wait: Wait, rows: RawBuilder<unknown>, count: number): Promise<void> {
  for (let isFirstTry = true; ; isFirstTry = false) {
    const taken = await sql`select from ${rows} for update skip locked`.execute(db);
    if (taken.rows.length === count) return;
    if (!isFirstTry)
      throw new Failure("The rows that serve as the store's lock are missing. Restore it from a backup.");
    // A locked row has its holder's transaction in `xmax`.
    wait.holder = await holderOf(
      db,
      sql`l.mode = 'ExclusiveLock' and l.transactionid::text in (select xmax::text from ${rows})`,
    );
    wait.onWait?.(`The store is locked by ${wait.holder}. Waiting up to ${wait.lockTimeout} s.`);
    await limitLockWaits(db, timeLeft(wait));
    await sql`select from ${rows} for update`.execute(db);
    wait.holder = undefined;
  }
}

/** Locks the tenants, or with none given the whole store. `lock_timeout` would start anew for each of the locks. */
export function lockingStore(tenants: readonly string[] | undefined, wait: Wait): Statement[] {
  return [
    sql.raw(
      `${limitingLockWaits(timeLeft(wait))}; set local statement_timeout = ${Math.ceil(timeLeft(wait)) + TIME_TO_LOCK}`,
    ),
    sql`select grantline.lock_store(${tenants ?? null}::text[])`,
    sql`set local statement_timeout = 0`,
  ];
}

/** Notes the oldest write that is under way, which is most likely the one that is waited for. It never fails. */
export async function nameLockHolder({ connections }: Database, wait: Wait): Promise<void> {
  const isWriting = sql`
    l.database = (select oid from pg_database where datname = current_database())
    and (l.relation = to_regclass('grantline.migrations') and l.mode <> 'AccessShareLock'
      or l.relation = to_regclass('grantline.locks') and l.mode like any (array['Share%', 'Exclusive%', 'AccessExclusive%']))`;
  wait.holder ??= await holderOf(connections, isWriting).catch(() => UNKNOWN_HOLDER);
}

export async function lockOutWriters(db: Connection, wait: Wait): Promise<void> {
  const slots = Array.from({ length: WRITER_SLOTS }, (_, slot) => `writers ${slot}`);
  await addLocks(db, ["apply", ...slots]);
  // One row first, or two applies could each get half of the slots.
  await lockRows(db, wait, sql`grantline.locks where name = 'apply'`, 1);
  await lockRows(db, wait, sql`grantline.locks where name = any(${slots}::text[])`, slots.length);
}

/** Adds those of the rows that are missing. */
export async function addLocks(db: Connection, names: string[]): Promise<void> {
  await db
    .insertInto("grantline.locks")
    .values(names.map((name) => ({ name })))
    .onConflict((row) => row.doNothing())
    .execute();
}
