import { hash } from "node:crypto";
import { sql } from "kysely";
import type { Delta } from "../../policy/rows.ts";
import { canonical } from "../../policy/values.ts";
import type { Change } from "../../schemas/plan.ts";
import { batchesOf } from "../../util/maps.ts";
import type { Connection } from "../database.ts";
import type { Statement } from "../transactions/statements.ts";
import { instantAsText, LIVE_TABLES, ROLE_PERMISSIONS } from "./tables.ts";

type Write = NonNullable<Change["writtenBy"]>;

/** As `grantline.note_write` makes them. */
function keysOf({ table, scope, of, name, after }: Delta): string[] {
  const tables = [
    LIVE_TABLES[table]?.sql,
    (table === "roles" || table === "extensions") && ROLE_PERMISSIONS.sql,
  ].filter(Boolean);
  const texts = tables.flatMap((written) => [[written, scope, of, name], ...(after ? [[written, "", "", ""]] : [])]);
  return texts.map((parts) => hash("sha256", parts.join("\n")));
}

const hasKeyIn = (keys: string[]) => sql<boolean>`row_key in (select decode(unnest(${keys}::text[]), 'hex'))`;

/** For each undoing of drift, the last write to its row that a trigger saw. */
export async function lastWrites(db: Connection, undoings: readonly Delta[]): Promise<(Write | undefined)[]> {
  const keys = undoings.map(keysOf);
  const writes = new Map<string, Write>();
  for (const batch of batchesOf(new Set(keys.flat()))) {
    const rows = await db
      .selectFrom("grantline.last_writes")
      .select([
        sql<string>`encode(row_key, 'hex')`.as("key"),
        "database_role as databaseRole",
        "application",
        "actor",
        instantAsText(sql`at`).as("at"),
      ])
      .where(hasKeyIn(batch))
      .execute();
    for (const { key, ...write } of rows) writes.set(key, canonical(write) as Write);
  }
  const latest = (a: Write | undefined, b: Write | undefined) => ((a?.at ?? "") < (b?.at ?? "") ? b : a);
  return keys.map((own) => own.map((key) => writes.get(key)).reduce(latest, undefined));
}

/** Once drift is undone, its writer must not be blamed for a later write that no trigger saw. */
export function* forgettingWrites(undoings: readonly Delta[]): Generator<Statement> {
  for (const batch of batchesOf(new Set(undoings.flatMap(keysOf))))
    yield sql`delete from grantline.last_writes where ${hasKeyIn(batch)}`;
}
