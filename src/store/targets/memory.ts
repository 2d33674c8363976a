import { sql } from "kysely";
import type { Memory, MemoryChanges, PlatformMemory, UserMemory } from "../../targets/memory.ts";
import type { Connection } from "../database.ts";
import type { Sql } from "./session.ts";

async function readKind<T>(
  db: Connection,
  target: string,
  kind: string,
  test: Sql = sql`true`,
): Promise<Map<string, T>> {
  const { rows } = await sql<{ found: string | null }>`
    select string_agg('[' || to_json(key)::text || ',' || facts || ']', ',') as found
    from grantline.target_memory where target = ${target} and kind = ${kind} and ${test}`.execute(db);
  return new Map(JSON.parse(`[${rows[0]?.found ?? ""}]`));
}

/** A plan reads a store that is not upgraded yet, and one that is not made yet. */
export async function hasMemory(db: Connection): Promise<boolean> {
  const found = await sql`select from pg_tables where schemaname = 'grantline' and tablename = 'target_memory'`.execute(
    db,
  );
  return found.rows.length > 0;
}

/** Whether a target has ever been applied: a quick look, before the whole state is read. */
export async function hasTargets(db: Connection): Promise<boolean> {
  return (await hasMemory(db)) && (await sql`select from grantline.target_memory limit 1`.execute(db)).rows.length > 0;
}

export async function readPlatformMemory(db: Connection, target: string): Promise<PlatformMemory | undefined> {
  return (await readKind<PlatformMemory>(db, target, "platform")).get("");
}

export function readTenantMemory(db: Connection, target: string): Promise<Memory["tenants"]> {
  return readKind(db, target, "tenant");
}

export function readUserMemory(
  db: Connection,
  target: string,
  only?: { names: string[] } | { keys: string[] },
): Promise<Memory["users"]> {
  if (!only) return readKind(db, target, "user");
  if ("keys" in only) return readKind(db, target, "user", sql`key = any(${only.keys}::text[])`);
  const named = sql`
    select case kind when 'user' then key else facts end from grantline.target_memory
    where target = ${target} and kind in ('user', 'alias') and name = any(${only.names}::text[])`;
  return readKind(db, target, "user", sql`key = any(array(${named}))`);
}

/** A user's row has room for one name. Each other name gets a row that holds the user's key, so that the index finds it too. */
async function writeAliases(db: Connection, target: string, old: Memory["users"], users: MemoryChanges["users"]) {
  const aliasesIn = (memory: ReadonlyMap<string, UserMemory | undefined>) =>
    [...users.keys()].flatMap(
      (key) =>
        memory.get(key)?.otherNames?.map(({ name }) => ({ key: JSON.stringify([key, name]), name, facts: key })) ?? [],
    );
  const [gone, added] = [aliasesIn(old).map(({ key }) => key), aliasesIn(users)];
  if (gone.length > 0)
    await sql`delete from grantline.target_memory where target = ${target} and kind = 'alias' and key = any(${gone}::text[])`.execute(
      db,
    );
  if (added.length > 0)
    await sql`
      insert into grantline.target_memory (target, kind, key, name, facts)
      select ${target}, 'alias', key, name, facts from json_to_recordset(${JSON.stringify(added)}::text::json) r(key text, name text, facts text)`.execute(
      db,
    );
}

function firstEnd({ given }: UserMemory): number | null {
  return given.reduce<number | null>(
    (first, [, , , ends]) => (ends === null ? first : Math.min(ends, first ?? ends)),
    null,
  );
}

/** `old` says which rows there are to replace. */
export async function writeMemory(db: Connection, target: string, old: Memory, changes: MemoryChanges): Promise<void> {
  const kinds = [
    ["platform", new Map(changes.platform && [["", changes.platform]]), new Set([""])],
    ["tenant", changes.tenants, old.tenants],
    ["user", changes.users, old.users],
  ] as const;
  for (const [kind, rows, stored] of kinds) {
    const gone = [...rows.keys()].filter((key) => stored.has(key));
    if (gone.length > 0)
      await sql`
        delete from grantline.target_memory where target = ${target} and kind = ${kind} and key = any(${gone}::text[])`.execute(
        db,
      );

    // JSON has no raw line break or tab, so the rows travel as one text and need no escaping.
    const lines: string[] = [];
    for (const [key, facts] of rows) {
      if (!facts) continue;
      const head = [key, "name" in facts ? facts.name : null, "given" in facts ? firstEnd(facts) : null];
      lines.push(`${JSON.stringify(head)}\t${JSON.stringify(facts)}`);
    }
    if (lines.length > 0)
      await sql`
        insert into grantline.target_memory (target, kind, key, name, ends, facts)
        select ${target}, ${kind}, head ->> 0, head ->> 1, (head ->> 2)::bigint, facts from (
          select split_part(line, chr(9), 1)::jsonb as head, split_part(line, chr(9), 2) as facts
          from string_to_table(${lines.join("\n")}::text, chr(10)) line offset 0
        ) lines`.execute(db);
  }
  await writeAliases(db, target, old.users, changes.users);
}

/** With `keepsParked`, a target that comes back can still undo its suspensions. */
export async function forgetTarget(db: Connection, target: string, keepsParked: boolean): Promise<void> {
  const isParked = sql<boolean>`case when kind = 'user' then facts::jsonb -> 'parked' is not null else false end`;
  const rows = db.deleteFrom("grantline.target_memory").where("target", "=", target);
  await (keepsParked ? rows.where(sql<boolean>`not (${isParked} or kind = 'platform')`) : rows).execute();
  if (!keepsParked) return;
  await sql`
    update grantline.target_memory set ends = null, facts = (facts::jsonb || case kind
      when 'user' then '{"given": []}'::jsonb else '{"roles": []}' end)::text
    where target = ${target}`.execute(db);
}

export async function renameTarget(db: Connection, from: string, to: string): Promise<void> {
  await forgetTarget(db, to, false);
  await db.updateTable("grantline.target_memory").set({ target: to }).where("target", "=", from).execute();
}

/** The users who have a row that has expired, and when the next one will. A null is a user whose name is not bound. */
export async function readExpiries(db: Connection, now: number): Promise<{ users: (string | null)[]; next?: number }> {
  const { rows } = await sql<{ found: string }>`
    select json_strip_nulls(json_build_object(
      'users', array(select name from grantline.target_memory where ends <= ${String(now)}::bigint),
      'next', (select min(ends) from grantline.target_memory where ends > ${String(now)}::bigint)
    ))::text as found`.execute(db);
  return JSON.parse(rows[0]?.found ?? "");
}
