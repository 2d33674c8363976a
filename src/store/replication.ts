import { sql } from "kysely";
import type { Connection } from "./database.ts";

/** How a replica stands with the server that it follows. Any role may read all of this, except where it says otherwise. */
export interface Replication {
  kind: "standby" | "subscriber";
  /** The process that receives the changes. Null while none is connected. */
  receiver: number | null;
  /**
   * Milliseconds since the receiver's last message, if even an idle primary would have sent one by now. On a standby, only
   * a member of `pg_read_all_stats` is told.
   */
  silentFor: number | null;
  /** Whether Postgres ends a receiver whose network has gone silent. */
  hasTimeout: boolean;
  /** Positions in the write-ahead log. A subscriber applies changes as it receives them, so it has 0 for both. */
  received: number;
  replayed: number;
  isPaused: boolean;
  /** Milliseconds since the primary made the last commit that has been replayed. */
  lastCommitAge: number | null;
}

const TIMEOUT = sql`current_setting('wal_receiver_timeout')::interval`;
const millisecondsSince = (column: string) =>
  sql`(1000 * extract(epoch from clock_timestamp() - ${sql.ref(column)}))::float8`;

/** A receiver asks for a sign of life after half of its timeout. */
const SILENT_FOR = sql`
  case when ${TIMEOUT} > '0' and last_msg_receipt_time < clock_timestamp() - ${TIMEOUT} / 2 - interval '2 s'
  then ${millisecondsSince("last_msg_receipt_time")} end`;

/** The primary sends whole pages of the log, so the last one can end in half a record, which cannot be replayed yet. */
const STANDBY = sql<Replication>`
  select 'standby' as kind, pid as receiver, ${SILENT_FOR} as "silentFor", ${TIMEOUT} > '0' as "hasTimeout",
    (case when received % page = 0 and received - replayed < page and not paused then replayed else received end)::float8 as received,
    replayed::float8, paused as "isPaused", ${millisecondsSince("last_commit")} as "lastCommitAge"
  from (select) one left join pg_stat_wal_receiver on coalesce(status, 'streaming') = 'streaming', lateral (
    select greatest(pg_last_wal_receive_lsn(), latest_end_lsn, '0/0') - '0/0' as received,
      pg_last_wal_replay_lsn() - '0/0' as replayed, pg_is_wal_replay_paused() as paused,
      pg_last_xact_replay_timestamp() as last_commit, current_setting('wal_block_size')::integer as page
  ) recovery`;

const SUBSCRIBED_TABLES = sql`
  pg_subscription_rel r join pg_class c on c.oid = r.srrelid and c.relnamespace = to_regnamespace('grantline')`;

/** A worker that is still trying to connect has a pid, but has received nothing. */
const SUBSCRIBER = sql<Replication>`
  select 'subscriber' as kind, case when bool_and(s.pid is not null and r.srsubstate in ('s', 'r')) then max(s.pid) end as receiver,
    max(${SILENT_FOR}) as "silentFor", ${TIMEOUT} > '0' as "hasTimeout",
    0 as received, 0 as replayed, false as "isPaused", null as "lastCommitAge"
  from ${SUBSCRIBED_TABLES}
  left join pg_stat_subscription s on s.subid = r.srsubid and s.relid is null and s.received_lsn is not null`;

/** Nothing, on a primary. */
export async function readReplication(db: Connection): Promise<Replication | undefined> {
  // Aurora's readers share the primary's storage. They have no receiver, and refuse the functions that describe one.
  const { rows } = await sql<{ kind: Replication["kind"] | null }>`
    select case
      when pg_is_in_recovery() then case when to_regproc('aurora_version') is null then 'standby' end
      when exists (select from ${SUBSCRIBED_TABLES}) then 'subscriber'
    end as kind`.execute(db);
  const kind = rows[0]?.kind;
  return kind ? (await (kind === "standby" ? STANDBY : SUBSCRIBER).execute(db)).rows[0] : undefined;
}

/** Why the replica gets no more changes, and what to do about it. Nothing, if it does get them. */
export function replicationFault(replication: Replication): { cause: string; fix: string } | undefined {
  const { kind, receiver, silentFor, isPaused, received, replayed } = replication;
  if (receiver === null && kind === "subscriber")
    return {
      cause: "The subscription to the store is not running, or has not copied every table yet.",
      fix: "See the server's log. If this database is now the primary, drop the subscription.",
    };
  if (receiver === null)
    return { cause: "The replica has lost its primary.", fix: "Reconnect it, promote it, or use another server." };
  if (silentFor !== null)
    return {
      cause: `The replica has heard nothing from its primary for ${Math.round(silentFor / 1000)} s.`,
      fix: "Check the network between them, or use another server.",
    };
  return isPaused && replayed < received
    ? { cause: "The replica's replay is paused.", fix: "Run select pg_wal_replay_resume() there." }
    : undefined;
}
