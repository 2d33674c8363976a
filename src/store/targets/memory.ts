import { sql } from "kysely";
import type { Memory, MemoryChanges, PlatformMemory, TenantMemory, UserMemory } from "../../targets/memory.ts";
import type { Connection } from "../database.ts";
import { type Statement, sendTogether } from "../transactions/statements.ts";
import { mapQuery, NO_ROWS, type Query, selectRows } from "./queries.ts";

/** `grantline.target_memory` has a row of JSON for each target, and for each of its tenants and users, by the application's key. */

interface FactsByKind {
  platform: PlatformMemory;
  tenant: TenantMemory;
  user: UserMemory;
}

/** Those of some keys, or all. */
export function selectMemory<K extends keyof FactsByKind>(
  target: string,
  kind: K,
  keys?: readonly string[],
): Query<Map<string, FactsByKind[K]>> {
  const select = sql`
    select string_agg('[' || to_json(key)::text || ',' || facts || ']', ',') from grantline.target_memory
    where target = ${target} and kind = ${kind} and ${keys ? sql`key = any(${keys}::text[])` : sql`true`}`;
  return { select: keys?.length === 0 ? undefined : select, parse: (text) => new Map(JSON.parse(`[${text ?? ""}]`)) };
}

/** The keys that these names are bound to. */
export function selectBoundKeys(target: string, kind: "tenant" | "user", names: readonly string[]): Query<string[]> {
  if (names.length === 0) return NO_ROWS;
  const kinds = kind === "user" ? [kind, "alias"] : [kind];
  // The name alone is searched for, or a table with no statistics yet would be searched by its target.
  const named = sql`(select * from grantline.target_memory where name = any(${names}::text[]) offset 0) named
    where target = ${target} and kind = any(${kinds}::text[])`;
  return mapQuery(selectRows<[string]>([sql`case kind when 'alias' then facts else key end`], named), (rows) =>
    rows.flat(),
  );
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

/**
 * Locks the rows that tenants share until the transaction ends, and gives what they hold now. A user with no row gets an empty
 * one, or there would be nothing to lock. They are locked in order, so that two writes cannot each get half.
 */
export async function lockSharedMemory(
  db: Connection,
  target: string,
  { platform, users }: MemoryChanges,
): Promise<Pick<Memory, "platform" | "users">> {
  if (!platform && users.size === 0) return { users: new Map() };
  const empty: UserMemory = { name: null, given: [] };
  const { rows } = await sql<{ kind: string; key: string; facts: string }>`
    insert into grantline.target_memory as m (target, kind, key, facts)
    select ${target}, kind, key, ${JSON.stringify(empty)} from (
      select 'user' as kind, key from unnest(${[...users.keys()]}::text[]) key
      union all select 'platform', '' where ${sql.lit(platform !== undefined)}
    ) wanted order by kind, key collate "C"
    on conflict (key, target, kind) do update set facts = m.facts returning kind, key, facts`.execute(db);
  const ofKind = (kind: string) =>
    new Map(rows.flatMap((row) => (row.kind === kind ? [[row.key, JSON.parse(row.facts)]] : [])));
  return { platform: ofKind("platform").get(""), users: ofKind("user") };
}

const deleting = (target: string, kind: string, keys: string[]): Statement[] =>
  keys.length === 0
    ? []
    : [
        sql`delete from grantline.target_memory where target = ${target} and kind = ${kind} and key = any(${keys}::text[])`,
      ];

/** A user's row has room for one name. Each other name gets a row that holds the user's key, so that the index finds it too. */
function* aliasStatements(target: string, old: Memory["users"], users: MemoryChanges["users"]): Generator<Statement> {
  const aliasesIn = (memory: ReadonlyMap<string, UserMemory | undefined>) =>
    [...users.keys()].flatMap(
      (key) =>
        memory.get(key)?.otherNames?.map(({ name }) => ({ key: JSON.stringify([key, name]), name, facts: key })) ?? [],
    );
  const [gone, added] = [aliasesIn(old).map(({ key }) => key), aliasesIn(users)];
  yield* deleting(target, "alias", gone);
  if (added.length > 0)
    yield sql`
      insert into grantline.target_memory (target, kind, key, name, facts)
      select ${target}, 'alias', key, name, facts
      from json_to_recordset(${JSON.stringify(added)}::text::json) r(key text, name text, facts text)`;
}

function firstEnd({ given }: UserMemory): number | null {
  return given.reduce<number | null>(
    (first, [, , , ends]) => (ends === null ? first : Math.min(ends, first ?? ends)),
    null,
  );
}

function* memoryStatements(target: string, old: Memory, changes: MemoryChanges): Generator<Statement> {
  const kinds = [
    ["platform", new Map(changes.platform && [["", changes.platform]]), new Set([""])],
    ["tenant", changes.tenants, old.tenants],
    ["user", changes.users, old.users],
  ] as const;
  for (const [kind, rows, stored] of kinds) {
    yield* deleting(
      target,
      kind,
      [...rows.keys()].filter((key) => stored.has(key)),
    );

    // JSON has no raw line break or tab, so the rows travel as one text and need no escaping.
    const lines: string[] = [];
    for (const [key, facts] of rows) {
      if (!facts) continue;
      const head = [key, "name" in facts ? facts.name : null, "given" in facts ? firstEnd(facts) : null];
      lines.push(`${JSON.stringify(head)}\t${JSON.stringify(facts)}`);
    }
    if (lines.length > 0)
      yield sql`
        insert into grantline.target_memory (target, kind, key, name, ends, facts)
        select ${target}, ${kind}, head ->> 0, head ->> 1, (head ->> 2)::bigint, facts from (
          select split_part(line, chr(9), 1)::jsonb as head, split_part(line, chr(9), 2) as facts
          from string_to_table(${lines.join("\n")}::text, chr(10)) line offset 0
        ) lines`;
  }
  yield* aliasStatements(target, old.users, changes.users);
}

/** `old` says which rows there are to replace. */
export async function writeMemory(db: Connection, target: string, old: Memory, changes: MemoryChanges): Promise<void> {
  await sendTogether(db, memoryStatements(target, old, changes));
}

/** With `keepsParked`, the rows that suspensions took stay saved, so a resume can put them back if the target is added again. */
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
