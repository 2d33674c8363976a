import { hash, randomBytes } from "node:crypto";
import { type RawBuilder, sql } from "kysely";
import type { Limit, ScopeRevocation, TokenLimits } from "../policy/tokens.ts";
import type { Connection } from "./database.ts";
import { asJsonb, instantAsText } from "./live/tables.ts";

export interface Token extends TokenLimits {
  name?: string;
  /** It may change things, on a server that may. */
  write?: true;
  /** The person who made it. Grantline 0.1 left that to the audit log. */
  madeBy?: string;
  /**
   * Where the user was listed when it was made. It ends when they are listed at none of these. If all lie in tenants that
   * signed up, `grantline.end_orphaned_tokens` adds later listings elsewhere.
   */
  scopes: string[];
  created: string;
  expires: string;
  status: "active" | "expired" | "revoked" | "suspended" | "removed";
}

/** `cursorKey` never leaves the server. */
export type Login = Token & { cursorKey: string };

type Row = Omit<Login, "kind" | "name" | keyof Origin> & {
  name: string | null;
  /** The columns that a store has only once it is upgraded. */
  later: { made_by?: string; limits?: Limit[]; cuts?: ScopeRevocation[]; can_write?: boolean };
};

/** Who made a token, and what follows from that. */
export type Origin = Pick<Token, "madeBy" | "limits" | "cuts">;

const SECRET = /^glt_[\w-]{43}$/;

/** A secret has 256 random bits, so a quick hash is enough. Nothing, if the text is not shaped like one. */
export function hashOfSecret(secret: string): string | undefined {
  return SECRET.test(secret) ? hash("sha256", secret) : undefined;
}

/** What can happen to a token after it was accepted. */
export type TokenState = Pick<Token, "cuts"> & { isActive: boolean };

async function select(db: Connection, condition: RawBuilder<unknown>): Promise<Login[]> {
  const { rows } = await sql<Row>`
    select id, user_id as user, name, scopes, cursor_key as "cursorKey", jsonb_strip_nulls(to_jsonb(t)) as later,
      ${instantAsText(sql`created`)} as created, ${instantAsText(sql`expires`)} as expires,
      case
        when ended is not null then ended
        when expires <= now() then 'expired'
        when exists (select from grantline.suspensions s where s.user_id = t.user_id and s.scope = '/') then 'suspended'
        when exists (select from grantline.users u where u.user_id = t.user_id and u.scope = any(t.scopes)) then 'active'
        else 'removed'
      end as status
    from grantline.tokens t where ${condition} order by t.created, id`.execute(db);
  return rows.map(({ name, later: { made_by: madeBy, limits, cuts = [], can_write: canWrite }, ...row }) => ({
    ...row,
    kind: "stored",
    ...(name !== null && { name }),
    ...(canWrite && { write: true }),
    madeBy,
    limits,
    cuts,
  }));
}

export async function listTokens(db: Connection, { id, user }: { id?: string; user?: string } = {}): Promise<Token[]> {
  const found = await select(
    db,
    sql`id = coalesce(${id ?? null}, id) and user_id = coalesce(${user ?? null}, user_id)`,
  );
  return found.map(({ cursorKey, ...token }) => token);
}

export async function readTokenState(db: Connection, id: string): Promise<TokenState | undefined> {
  const [token] = await select(db, sql`id = ${id}`);
  return token && { isActive: token.status === "active", cuts: token.cuts };
}

/** The tokens that have limits, and have not ended. */
export async function limitedTokens(db: Connection): Promise<TokenLimits[]> {
  const found = await select(db, sql`ended is null and expires > now() and to_jsonb(t) ->> 'limits' is not null`);
  return found.map(({ kind, id, user, limits, cuts }) => ({ kind, id, user, limits, cuts }));
}

/** All that are active, or those among `ids`. */
export async function activeTokens(db: Connection, ids?: string[]): Promise<Token[]> {
  const among = ids ? sql`id = any(${ids}::text[])` : sql`true`;
  const found = await select(db, sql`ended is null and expires > now() and ${among}`);
  return found.filter(({ status }) => status === "active").map(({ cursorKey, ...token }) => token);
}

export async function activeLogin(db: Connection, secretHash: string): Promise<Login | undefined> {
  return (await select(db, sql`hash = ${secretHash}`)).find(({ status }) => status === "active");
}

export async function insertToken(
  db: Connection,
  fields: Omit<Token, "kind" | "id" | "status">,
): Promise<Token & { secret: string }> {
  const { user, name = null, scopes, created, expires } = fields;
  const id = randomBytes(6).toString("hex");
  const secret = `glt_${randomBytes(32).toString("base64url")}`;
  const cursorKey = randomBytes(16).toString("hex");
  await db
    .insertInto("grantline.tokens")
    .values({
      id,
      hash: hash("sha256", secret),
      user_id: user,
      name,
      scopes,
      cursor_key: cursorKey,
      created,
      expires,
      can_write: fields.write,
    })
    .execute();
  await recordOrigin(db, id, fields);
  return { kind: "stored", id, ...fields, status: "active", secret };
}

export async function recordOrigin(db: Connection, id: string, { madeBy, limits, cuts }: Origin): Promise<void> {
  await db
    .updateTable("grantline.tokens")
    .set({ made_by: madeBy ?? null, limits: limits ? asJsonb(limits) : null, cuts: asJsonb(cuts) })
    .where("id", "=", id)
    .execute();
}

export async function markRevoked(db: Connection, id: string): Promise<void> {
  await db.updateTable("grantline.tokens").set({ ended: "revoked" }).where("id", "=", id).execute();
}

/** Ends the token too, if that leaves it no scope. */
export async function revokeInScopes(db: Connection, id: string, cuts: ScopeRevocation[]): Promise<void> {
  const token = db.updateTable("grantline.tokens as t").where("id", "=", id);
  await token.set({ cuts: sql`cuts || ${asJsonb(cuts)}` }).execute();
  await token.set({ ended: "revoked" }).where(sql<boolean>`grantline.is_orphaned(t)`).execute();
}

export async function endOrphanedTokens(db: Connection): Promise<void> {
  await sql`select grantline.end_orphaned_tokens()`.execute(db);
}
