import type { AccessRequest, RequestedAccess, RequestInStore, RequestOnGitHub } from "../../policy/requests.ts";
import type { Change, Plan } from "../../schemas/plan.ts";

/** What the console reads of the API's replies. `schemas/api/` describes them in full. */

export type { Change, Plan };

export type Owner = "files" | "runtime" | "unmanaged";

export interface Page<T> {
  items: T[];
  next?: string;
}

export interface Me {
  user: string;
  scopes: string[];
  scope: string;
  permissions: string[];
}

export interface Abilities {
  actions: string[];
  runtime: string[];
  write: boolean;
  pullRequests: boolean;
}

interface Definition {
  name: string;
  scope: string;
  description?: string;
  owner: Owner;
}

export interface Permission extends Definition {
  platformOnly?: true;
}

export interface Role extends Definition {
  title?: string;
  permissions: string[];
  extension?: string[];
  gives: string[];
  includes?: string[];
  approvals?: number;
  maxDuration?: string;
  canGive: boolean;
  whyNot?: { code: string; message: string; reason?: string };
}

export interface Group extends Definition {
  external?: true;
  platformOnly?: true;
  maintainers?: string[];
  groups?: string[];
}

export interface User {
  user: string;
  scope?: string;
  name?: string;
  email?: string;
  protected?: true;
  suspended?: true;
  suspensions?: string[];
  owner?: Owner;
}

/** An assignment has a role, and a user or a group. A membership has a group and a user. */
export interface Link {
  scope: string;
  role?: string;
  group?: string;
  user?: string;
  expires?: string;
  reason?: string;
  onDemand?: true;
  owner: Owner;
}

export interface Grant {
  role: string;
  scope: string;
  groups: string[];
  permissions: string[];
  isDefault?: true;
  expires?: string;
  onDemand?: true;
  onUntil?: string;
  maxDuration?: string;
  suspended?: true;
}

export interface Explanation {
  allowed: boolean;
  reason?: string;
  paths: { scope: string; groups: string[]; roles: string[]; isDefault: boolean; expires?: string }[];
  remedies: { action: "elevate" | "renew" | "join" | "assign"; scope: string; through: string[]; extra: number }[];
}

export interface RequestBody {
  scope: string;
  role?: string;
  group?: string;
  holder?: string;
  for?: string;
  forGood?: boolean;
  remove?: boolean;
}

/** A request in the store, as a reply shows it. */
export interface StoredRequest extends AccessRequest, Pick<RequestInStore, "id" | "status" | "lapses"> {
  requester: string;
  created: string;
  approvers: string[];
  outdatedApprovers?: string[];
  rejection?: { user?: string; reason: string };
  gives?: string[];
  onDemand?: true;
  accessDigest?: string;
  plan?: Plan;
}

export type PullRequest = RequestOnGitHub;

export type AuditEntry = {
  at: string;
  author: string | null;
  approvers?: string[];
  application?: string;
  reason?: string;
  commit?: string;
  pullRequest?: number;
  runtime?: true;
} & (
  | ({ event: "change" } & Change)
  | { event: "refusal"; changes: Change[]; errors: { message: string }[] }
  | ({ event: "request"; op: "create" | "approve" | "reject" | "withdraw" | "lapse" | "void" } & RequestedAccess)
  | { event: "token"; op: "create" | "revoke"; user: string }
  | { event: "target"; target: string; op: string; kind: string; rows?: number }
  | { event: "repair" }
);
