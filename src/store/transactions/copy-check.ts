import { sql } from "kysely";
import type { FeedPosition } from "../live/feed.ts";
import type { Tip } from "../log/entries.ts";
import type { TokenState } from "../tokens.ts";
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
  const [locked, known] = [tenants ?? null, JSON.stringify(copy)];
  return sql`select grantline.check_copy(${locked}::text[], ${known}::text::jsonb, ${token ?? null}::text)::text as answer`;
}

interface Answer {
  version: number;
  isCurrent: boolean | null;
  digests: [tenant: string, digest: string | null][] | null;
  token: TokenState | null;
}

export function parseCopyCheck([row]: { answer: string }[]): CopyCheck {
  const { version, isCurrent, digests, token }: Answer = JSON.parse(row?.answer ?? "{}");
  return {
    version,
    isCurrent: isCurrent === true,
    digests: new Map((digests ?? []).flatMap(([tenant, digest]) => (digest ? [[tenant, digest]] : []))),
    token: token ?? undefined,
  };
}
