import Type from "typebox";

/** The fields of what Grantline writes as JSON: a plan, and the API's replies. `fields.ts` has those of what people write. */

export const text = (description?: string) => Type.String(description === undefined ? {} : { description });
export const texts = (description: string) => Type.Array(Type.String(), { description });
export const marker = (description: string) => Type.Optional(Type.Literal(true, { description }));
