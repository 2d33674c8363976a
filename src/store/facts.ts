import { sql } from "kysely";
import type { Connection } from "./database.ts";

export interface ServerFacts {
  role: string;
  isSuperuser: boolean;
  isReadOnly: boolean;
  /** Such as 150004. */
  versionNumber: number;
  version: string;
  encoding: string;
  /** Whether this role could make a store. */
  mayCreate: boolean;
}

export async function factsOf(db: Connection): Promise<ServerFacts> {
  const { rows } = await sql<ServerFacts>`
    select current_user::text as role, current_setting('is_superuser') = 'on' as "isSuperuser",
      pg_is_in_recovery() as "isReadOnly", current_setting('server_version_num')::integer as "versionNumber",
      split_part(current_setting('server_version'), ' ', 1) as version, current_setting('server_encoding') as encoding,
      coalesce(
        (select has_schema_privilege(oid, 'create') from pg_namespace where nspname = 'grantline'),
        has_database_privilege(current_database(), 'create')
      ) as "mayCreate"`.execute(db);
  return rows[0] as ServerFacts;
}
