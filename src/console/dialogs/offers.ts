import type { RuntimeKind } from "../../policy/ownership.ts";
import { inScope, ROOT } from "../../policy/scope.ts";
import type { Group, Link, Owner, Role } from "../api/types.ts";
import type { Place } from "../state/place.ts";

/** Which buttons are grey, and why. */

const READ_ONLY = "This server only reads. It has to be started with --write.";

const NOUNS: Record<string, string> = { users: "People", assignments: "Assignments", groups: "Groups", roles: "Roles" };

export function whyNotWrite({ abilities }: Place): string | undefined {
  return abilities.write ? undefined : READ_ONLY;
}

export function whyNotAct(place: Place, action: string): string | undefined {
  return place.may(action) ? whyNotWrite(place) : `You lack the permission for this ${inScope(place.scope)}.`;
}

function whyNotHere(place: Place, kind: RuntimeKind): string | undefined {
  return place.abilities.runtime.includes(kind)
    ? whyNotWrite(place)
    : `${NOUNS[kind]} ${inScope(place.scope)} are managed in git.`;
}

export function whyNotMake(place: Place, kind: RuntimeKind, action: string = kind): string | undefined {
  return whyNotHere(place, kind) ?? whyNotAct(place, action);
}

export function whyNotChange(place: Place, owner: Owner | undefined): string | undefined {
  if (owner === "runtime") return whyNotWrite(place);
  return owner === "files"
    ? "This is managed in git. Change it in the policy's files."
    : "This was written with SQL. Change it there.";
}

/** Whether a new assignment or membership can be written at once. A group of the files keeps its members in git. */
export function isOpenFor(place: Place, kind: "assignments" | "groups", owner: Owner = "runtime"): boolean {
  return owner === "runtime" && whyNotHere(place, kind) === undefined;
}

/** For a user, a pull request can do what the API cannot. */
export function whyNotGive(place: Place, kind: "assignments" | "groups", owner: Owner = "runtime"): string | undefined {
  if (isOpenFor(place, kind, owner) || place.abilities.pullRequests) return undefined;
  return whyNotHere(place, kind) ?? whyNotChange(place, owner);
}

export function whyNotTake(place: Place, { owner, user }: Link): string | undefined {
  return owner === "files" && user !== undefined && place.abilities.pullRequests
    ? undefined
    : whyNotChange(place, owner);
}

/** The cause alone, as the row already says which role is meant. */
export function whyNotGiveText({ whyNot }: Role): string | undefined {
  return whyNot?.reason ?? whyNot?.message;
}

export function whyNotGiveTo(place: Place, { platformOnly }: Group): string | undefined {
  return platformOnly && place.scope !== ROOT
    ? "This group can be given roles only at the platform."
    : whyNotMake(place, "assignments");
}

export function whyNotJoin(place: Place, { owner, external }: Group): string | undefined {
  return external ? "Its members come from a directory." : whyNotGive(place, "groups", owner);
}
