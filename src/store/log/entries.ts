import { hash } from "node:crypto";
import type { RequestedAccess } from "../../policy/requests.ts";
import type { Change, TargetChange } from "../../schemas/plan.ts";

/** Who and what stood behind the entries of one transaction. */
export interface Provenance {
  /** Shared by the changes that were made together. */
  revision?: number;
  author: string | null;
  approvers?: string[];
  /** Others who pushed to the pull request, or opened it without counting as its author. */
  contributors?: string[];
  commit?: string;
  branch?: string;
  pullRequest?: number;
  /** It came through the API. */
  runtime?: true;
  /** The user of the token, where that acted for the author. */
  application?: string;
  /** The id of the request whose approval this is. */
  request?: string;
  /** Given with a run-time change, `suspend`, `resume` or `elevate`. */
  reason?: string;
  /** Marks `suspend`. Grantline 0.1 knew no scope, so its suspensions lack this. */
  scoped?: true;
  /** The commits of the steps, refused at first, that were applied with this one. */
  settles?: string[];
  ratifies?: string[];
  /** The author is a fixed name: the branch's own protection was trusted. */
  trustedBranch?: true;
  /** The files differed from that commit. */
  uncommitted?: true;
  bootstrap?: true;
  override?: string;
}

/** `void` means that something which the request names was removed or renamed. */
export type RequestStep = "create" | "approve" | "reject" | "withdraw" | "lapse" | "void";

export type AuditEvent =
  /** The record of the applied policy had been tampered with, and was written again from this log. */
  | { event: "repair" }
  | ({ event: "change" } & Change)
  /** In an application's own tables. What an edit of the files wrote is one entry for each sort, with how many `rows`. */
  | ({ event: "target"; target: string; rows?: number } & TargetChange)
  /** `token` is its id, and `scopes` are where its user was listed. */
  | {
      event: "token";
      op: "create" | "revoke";
      token: string;
      user: string;
      name?: string;
      scopes: string[];
      /** It was revoked only in `scopes`. */
      partial?: true;
      write?: true;
      expires: string;
    }
  | ({ event: "request"; op: RequestStep; id: string } & RequestedAccess)
  | {
      event: "refusal";
      verdict: string;
      errors: { code: string; message: string }[];
      changes: Change[];
      omitted?: number;
    };

/** The last entry of each transaction carries the digest of the applied policy as it then was, and of each tenant that changed. */
export type AuditEntry = {
  seq: number;
  at: string;
  hash: string;
  databaseRole: string;
  appliedDigest?: string;
  tenantDigests?: [tenant: string, digest: string][];
} & Provenance &
  AuditEvent;

export interface StoredEntry {
  seq: number;
  at: string;
  text: string;
  hash: string;
}

/** Where the log ends. */
export interface Tip {
  seq: number;
  hash: string;
}

export const START: Tip = { seq: 0, hash: "" };

export function linkHash(previous: string, { seq, at, text }: Omit<StoredEntry, "hash">): string {
  return hash("sha256", `${previous}\n${seq}\n${at}\n${text}`);
}

export function parseEntry({ seq, at, text, hash }: StoredEntry): AuditEntry {
  return Object.assign({ seq, at }, JSON.parse(text), { seq, at, hash });
}
