// The build compiles these from the OpenAPI document, one for each input of each operation; see scripts/validators.js.

interface InputSchema {
  maxLength?: number;
  maxItems?: number;
  properties?: Record<string, InputSchema>;
}

export interface InputError {
  keyword: string;
  instancePath: string;
  params: { missingProperty?: string };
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
export type AuditQuery = PagedQuery & Query<"user" | "actor" | "role" | "since" | "until">;

export const checkBody: Validator<Question>;
export const checkBatchBody: Validator<{ checks: Question[] }>;
export const getContextQuery: Validator<Query<never>>;
export const getClaimsPath: Validator<{ user: string }>;
export const getClaimsQuery: Validator<Query<never>>;
export const listRolesQuery: Validator<PagedQuery>;
export const listAuditQuery: Validator<AuditQuery>;
export const listRequestsQuery: Validator<PagedQuery>;
export const requestAccessBody: Validator<{ role: string; scope?: string; reason: string; for: string }>;
