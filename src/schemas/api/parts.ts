import Type, { type Static, type TProperties, type TUnsafe } from "typebox";
import type { Change, Plan } from "../plan.ts";
import { LIMITS } from "./limits.ts";

/** The small schemas that the routes' definitions are made of. */

export const { Optional } = Type;
export const exactly = <Fields extends TProperties>(fields: Fields) =>
  Type.Object(fields, { additionalProperties: false });
export const flag = (description: string) => Optional(Type.Boolean({ description }));

export const nameText = Type.String({ minLength: 1, maxLength: LIMITS.text });
export const reasonText = Type.String({ minLength: 1, maxLength: LIMITS.reason });

/** A reference to a schema that the OpenAPI document lists by name. */
export const refTo = <T>(name: string) => Type.Unsafe<T>({ $ref: `#/components/schemas/${name}` });

/** A reference to each of these schemas, with its type. */
export function refsTo<Schemas extends TProperties>(schemas: Schemas) {
  const refs = Object.fromEntries(Object.keys(schemas).map((name) => [name, refTo(name)]));
  return refs as { [Name in keyof Schemas]: TUnsafe<Static<Schemas[Name]>> };
}

export const planRef = refTo<Plan>("Plan");
export const changeRef = refTo<Change>("Change");

export const PROBLEMS = {
  400: "`invalid`: a field or parameter is missing, unknown or malformed. `field` names it.",
  401: "`unauthenticated`: no token, or one that is unknown or has ended.",
  403: "`forbidden`: the scope is not the caller's, or they lack the permission there. `read-only`: the server or the token may not write. Or the code of a refusal, such as `escalation`.",
  404: "`not-found`: nothing has that name at this scope.",
  409: "`managed-in-git`, `duplicate`, `stale-plan` or `unmanaged`. `closed`: the request is no longer pending.",
  413: "`too-large`: the body is over the limit.",
  422: "`refused`: the policy would not allow this request. Or the code of an error, such as `rule`.",
  429: "`rate-limited`: see `Retry-After`.",
  501: "`not-configured`: this server has no repository to open requests in.",
  502: "`upstream`: git or GitHub failed, or the branch's policy is invalid.",
  503: "`unavailable`: the store is unreachable, stale, locked or tampered with.",
};
