import { type RawBuilder, sql } from "kysely";

/** A timestamp as `toISOString` writes it, whatever the session's time zone and date style. */
export function instantAsText(timestamp: RawBuilder<unknown>): RawBuilder<string> {
  return sql`to_char(${timestamp} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')`;
}
