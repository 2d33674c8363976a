import type { PostgresPool } from "kysely";

/** A server or the embedded database, behind the same interface. */
export interface Driver {
  pool: PostgresPool;
  /** Says where the store is, with no password. */
  label: string;
  secrets: string[];
  isServer: boolean;
}
