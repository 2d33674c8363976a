import type { ColumnType, Generated } from "kysely";
import type { Limit, ScopeRevocation } from "../policy/tokens.ts";

/**
 * The store's own tables, as the migrations leave them, for Kysely to check queries against. The tables of live rows are
 * all read and written in one way, which `live/tables.ts` describes.
 */
export interface Schema {
  "grantline.applied_pages": { hash: string; body: string };
  "grantline.audit": { seq: BigInteger; at: Instant; entry: object; hash: string };
  "grantline.head": {
    is_only: Generated<boolean>;
    audit_seq: BigInteger;
    audit_hash: string;
    revision: ColumnType<unknown, never, number>;
    git_commit: string | null;
    git_branch: string | null;
    refused_commits: Generated<string[]>;
    progress: object | null;
    before_runtime: object | null;
  };
  "grantline.last_writes": {
    row_key: Uint8Array;
    database_role: string;
    application: string | null;
    actor: string | null;
    at: Instant;
  };
  "grantline.locks": { name: string };
  "grantline.migrations": { version: number; oldest_reader: number | null };
  "grantline.notices": { topic: string; state: string };
  "grantline.receipts": { id: string; at: Generated<Instant> };
  "grantline.requests": { id: string; tenant: string; status: string; lapses: Instant; facts: object };
  "grantline.sign_outs": { session: string; expires: Instant };
  "grantline.target_memory": {
    target: string;
    kind: "platform" | "tenant" | "user";
    key: string;
    name: string | null;
    ends: BigInteger | null;
    facts: string;
  };
  "grantline.tenant_versions": { tenant: string; audit_seq: BigInteger; digest: string | null };
  "grantline.tokens": {
    id: string;
    hash: string;
    user_id: string;
    name: string | null;
    scopes: string[];
    cursor_key: string;
    created: Instant;
    expires: Instant;
    ended: "revoked" | "suspended" | "removed" | null;
    made_by: string | null;
    limits: Limit[] | null;
    cuts: Generated<ScopeRevocation[]>;
    can_write: Generated<boolean>;
  };
}

/** The two drivers, and an application's own parsers, read these differently. So a query casts them. */
type BigInteger = ColumnType<unknown, number, number>;
type Instant = ColumnType<unknown, string, string>;
