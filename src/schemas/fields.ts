import Type, { type Static, type TProperties, type TSchema } from "typebox";

/**
 * What the schema of a policy document is made of.
 *
 * Editors read `007` as a number and `no` as a boolean, so the schema allows those where text is
 * meant, and null where a field may be empty. Grantline reads by the schema (see `files/read/shape.ts`),
 * so the types need neither. Choices are lists of types rather than `anyOf`: that gives one error
 * for each mistake, not one for each branch.
 */

export const SCALAR = ["string", "number", "boolean"];

export const name = (description?: string) => Type.Unsafe<string>({ type: SCALAR, description });
export const text = (description: string) => Type.Unsafe<string>({ type: [...SCALAR, "null"], description });
export const flag = (description: string) => Type.Unsafe<boolean>({ type: ["boolean", "null"], description });
export const whole = (description: string) =>
  Type.Unsafe<number>({ type: ["integer", "null"], minimum: 0, maximum: 1_000_000_000, description });
export const choice = (values: string[], description: string) =>
  Type.Unsafe<string>({ type: ["string", "null"], enum: [...values, null], description });
export const list = <T extends TSchema>(items: T, description: string) =>
  Type.Unsafe<Static<T>[]>({ type: ["array", "null"], items, description });
export const names = (description: string) => list(name(), description);
export const map = <T extends TSchema>(values: T, description: string) =>
  Type.Unsafe<Record<string, Static<T>>>({ type: ["object", "null"], additionalProperties: values, description });
export const listOrMap = <T extends TSchema>(values: T, description: string) =>
  Type.Unsafe<string[] | Record<string, Static<T>>>({
    type: ["array", "object", "null"],
    items: name(),
    additionalProperties: values,
    description,
  });

export type Fields<P extends TProperties, R extends keyof P = never> = { [K in keyof P]?: Static<P[K]> } & {
  [K in R]: Static<P[K]>;
};

export const fields = <P extends TProperties>(properties: P, description?: string) =>
  Type.Unsafe<Fields<P>>({ type: ["object", "null"], properties, additionalProperties: false, description });
