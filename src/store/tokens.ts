import { hash, randomBytes } from "node:crypto";
import { type RawBuilder, sql } from "kysely";
import type { Connection } from "./database.ts";
import { instantAsText } from "./instants.ts";

export interface Token {
  /** No secret: it names the token in lists and in the log. */
  id: string;
  user: string;
  name?: string;
  /** Where the user was listed when it was made. It ends when they are listed at none of these. */
  scopes: string[];
  created: string;
  expires: string;
  status: "active" | "expired" | "revoked" | "suspended" | "removed";
}

/** `cursorKey` never leaves the server. */
export type Login = Token & { cursorKey: string };

type Row = Omit<Login, "name"> & { name: string | null };

const SECRET = /^glt_[\w-]{43}$/;

/** A secret has 256 random bits, so a quick hash is enough. Nothing, if the text is not shaped like one. */
export function hashOfSecret(secret: string): string | undefined {
  return SECRET.test(secret) ? hash("sha256", secret) : undefined;
}

async function select(db: Connection, condition: RawBuilder<unknown>): Promise<Login[]> {
  const { rows } = await sql<Row>`
    select id, user_id as user, name, scopes, cursor_key as "cursorKey",
      ${instantAsText(sql`created`)} as created, ${instantAsText(sql`expires`)} as expires,
      case
        when ended is not null then ended
        when expires <= now() then 'expired'
        when exists (select from grantline.suspensions s where s.user_id = t.user_id) then 'suspended'
        when exists (select from grantline.users u where u.user_id = t.user_id and u.scope = any(t.scopes)) then 'active'
        else 'removed'
      end as status
    from grantline.tokens t where ${condition} order by t.created, id`.execute(db);
  return rows.map(({ name, ...row }) => ({ ...row, ...(name !== null && { name }) }));
}

export async function listTokens(db: Connection, { id, user }: { id?: string; user?: string } = {}): Promise<Token[]> {
  const found = await select(
    db,
    sql`id = coalesce(${id ?? null}, id) and user_id = coalesce(${user ?? null}, user_id)`,
  );
  return found.map(({ cursorKey, ...token }) => token);
}

export async function activeLogin(db: Connection, secretHash: string): Promise<Login | undefined> {
  return (await select(db, sql`hash = ${secretHash}`)).find(({ status }) => status === "active");
}

export async function insertToken(
  db: Connection,
  fields: Omit<Token, "id" | "status">,
): Promise<Token & { secret: string }> {
  const { user, name = null, scopes, created, expires } = fields;
  const id = randomBytes(6).toString("hex");
  const secret = `glt_${randomBytes(32).toString("base64url")}`;
  await sql`
    insert into grantline.tokens (id, hash, user_id, name, scopes, cursor_key, created, expires)
    values (${id}, ${hashOfSecret(secret)}, ${user}, ${name},
      array(select json_array_elements_text(${JSON.stringify(scopes)}::text::json)),
      ${randomBytes(16).toString("hex")}, ${created}::text::timestamptz, ${expires}::text::timestamptz)`.execute(db);
  return { id, ...fields, status: "active", secret };
}

export async function markRevoked(db: Connection, id: string): Promise<void> {
  await sql`update grantline.tokens set ended = 'revoked' where id = ${id}`.execute(db);
}

export async function endOrphanedTokens(db: Connection): Promise<void> {
  await sql`select grantline.end_orphaned_tokens()`.execute(db);
}
