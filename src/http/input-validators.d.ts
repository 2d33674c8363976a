// The build compiles these from the OpenAPI document, one for each input of each operation; see scripts/validators.js.

export interface InputSchema {
  type?: string;
  enum?: string[];
  minimum?: number;
  minLength?: number;
  maxLength?: number;
  maxItems?: number;
  properties?: Record<string, InputSchema>;
}

export interface InputError {
  keyword: string;
  instancePath: string;
  params: { missingProperty?: string; additionalProperty?: string; limit?: number };
  parentSchema: InputSchema;
}

export interface Validator<T> {
  (value: unknown): value is T;
  errors: [InputError];
}

export interface Question {
  user?: string;
  permission: string;
  scope?: string;
}

type Query<Name extends string> = Partial<Record<Name | "scope", string>>;
export type PagedQuery = Query<"limit" | "after">;
export type AuditQuery = PagedQuery & Query<"user" | "actor" | "role" | "since" | "until" | "event" | "order">;

export const checkBody: Validator<Question>;
export const checkBatchBody: Validator<{ checks: Question[] }>;
export const getContextQuery: Validator<Query<never>>;
export const getClaimsPath: Validator<{ user: string }>;
export const getClaimsQuery: Validator<Query<never>>;
export const listRolesQuery: Validator<PagedQuery>;
export const listAuditQuery: Validator<AuditQuery>;
export const listUsersQuery: Validator<PagedQuery & Query<"q">>;
export const explainQuery: Validator<Query<"permission">>;

export interface WrittenChange
  extends Partial<Record<"name" | "role" | "group" | "user" | "memberGroup" | "from", string>> {
  op: "add" | "change" | "remove" | "rename";
  kind: string;
  scope: string;
  before?: Record<string, unknown>;
  after?: Record<string, unknown>;
  cause?: string;
  indirect?: boolean;
}

export const changeBody: Validator<{
  changes: WrittenChange[];
  reason?: string;
  dryRun?: boolean;
  allowRemovals?: number;
  adopt?: boolean;
}>;
/** Every short route takes the same parameters, and the same fields as `after`. */
export const putRoleQuery: Validator<Query<"dryRun" | "allowRemovals" | "reason">>;
export const rowFields: Validator<Record<string, unknown>>;

export const suspendQuery: Validator<Query<"dryRun">>;
export const suspendBody: Validator<{ reason: string; storeOnly?: boolean }>;
export const resumeQuery: Validator<Query<"dryRun" | "reason">>;
export const elevateBody: Validator<{ reason: string; for?: string; expires?: string }>;

export interface WrittenRequest extends Partial<Record<"role" | "group" | "holder" | "scope" | "for", string>> {
  reason: string;
  forGood?: boolean;
  remove?: boolean;
}

export const listRequestsQuery: Validator<PagedQuery & Query<"toApprove" | "mine" | "source">>;
export const requestAccessBody: Validator<WrittenRequest>;
export const rejectRequestBody: Validator<{ reason: string }>;
export const approveRequestBody: Validator<{ reason?: string; accessDigest?: string }>;
