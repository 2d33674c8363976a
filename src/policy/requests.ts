import type { Address } from "./rows.ts";
import { canonical } from "./values.ts";

/** What a request asks for: that a user get, or lose, a role or the membership of a group. */
export interface Wish {
  scope: string;
  user: string;
  role?: string;
  group?: string;
  remove?: true;
  /** How long from its approval, such as `30d`. Absent, for good. */
  for?: string;
}

export function addressOfWish({ scope, user, role, group = "" }: Wish): Address {
  return { table: role === undefined ? "members" : "userAssignments", scope, of: role ?? group, name: user };
}

/** Only the wish, of something that has more fields. */
export function wishOf({ scope, user, role, group, remove, for: length }: Wish): Wish {
  return { scope, user, ...canonical({ role, group, remove, for: length }) };
}
