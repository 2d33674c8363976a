// The build compiles this from schemas/policy.schema.json with Ajv; see scripts/build.js.

export interface Schema {
  type: string[];
  properties?: Record<string, Schema>;
  additionalProperties?: Schema | false;
  items?: Schema;
  description?: string;
  /** Null is a value here, and not a field left out. */
  default?: null;
}

export interface SchemaError {
  keyword: string;
  instancePath: string;
  params: { additionalProperty?: string; missingProperty?: string; allowedValues?: unknown[]; limit?: number };
}

export const documentSchema: Schema;
export const validate: { (document: unknown): boolean; errors: SchemaError[] };
