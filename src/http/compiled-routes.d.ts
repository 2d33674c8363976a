// The build compiles the routes' definitions to this module, so that the server loads neither TypeBox nor Ajv.
// See scripts/validators.js.

import type { BodyOf, QueryOf, RouteId, Routes } from "../schemas/api/routes.ts";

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

/** There is nothing to validate where a route declares no query, or no body. */
type ValidatorIfAny<Input> = [Input] extends [never] ? undefined : Validator<Input>;

export const ROUTES: {
  [Id in RouteId]: Pick<Routes[Id], "method" | "path" | "access"> & {
    query: ValidatorIfAny<QueryOf<Id>>;
    body: ValidatorIfAny<BodyOf<Id>>;
  };
};

/** The fields of every kind of row together. */
export const rowFields: Validator<object>;
export const userInPath: Validator<{ user: string }>;
