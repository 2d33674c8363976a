import { sql } from "kysely";
import type { FeedPosition } from "../live/feed.ts";
import type { Tip } from "../log/entries.ts";
import { type TokenState, tokenStateOf } from "../tokens.ts";
import type { Statement } from "./statements.ts";

/** Once a write has its locks, one statement tells whether it can be judged on the copy that the process has in memory. */

/** Where a copy stands. */
export interface CopyPosition {
  tip: Tip;
  feed: FeedPosition;
}

export interface CopyCheck {
  version: number;
  /** Nothing that the write depends on has changed since the copy was made. */
  isCurrent: boolean;
  /** Of the platform's and the locked tenants' parts of the record, where they have been written since the last upgrade. */
  digests: ReadonlyMap<string, string>;
  token?: TokenState;
}

export interface CopyQuestion {
  /** Absent, the whole store is locked. */
  tenants?: readonly string[];
  position?: CopyPosition;
  /** The id of the token that asks. */
  token?: string;
}

export function copyCheckStatement({ tenants, position, token }: CopyQuestion): Statement {
  const { seen, triggers } = position?.feed ?? {};
  const copy = { ...position?.tip, feedId: seen?.id, nonce: seen?.nonce, others: seen?.others, triggers };
  return sql`
    select grantline.check_copy(${tenants ?? null}::text[], ${JSON.stringify(copy)}::text::jsonb)::text as copy,
      ${token === undefined ? sql`null` : tokenStateOf(token)}::text as token`;
}

export function parseCopyCheck([row]: { copy: string; token: string | null }[]): CopyCheck {
  const { version, isCurrent, digests }: { version: number; isCurrent: boolean | null; digests: string[][] | null } =
    JSON.parse(row?.copy ?? "{}");
  return {
    version,
    isCurrent: isCurrent === true,
    digests: new Map((digests ?? []).flatMap(([tenant, digest]) => (tenant && digest ? [[tenant, digest]] : []))),
    token: row?.token ? JSON.parse(row.token) : undefined,
  };
}
