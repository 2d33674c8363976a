import { compareText } from "../../policy/names.ts";
import { ROOT } from "../../policy/scope.ts";
import {
  hasName,
  isInFiles,
  isRemembered,
  isTenantsAtRuntime,
  type Name,
  type NameInput,
  namesSpelt,
} from "./in-policy.ts";

/** Of two names in the policy that the application would take for one, which keeps its rows. */

/**
 * Whatever a tenant has done, the files can use any name, and so can the platform at run time. The exception is its user
 * beside a tenant's role: adding a user reads no role's rows, so it could not take those away.
 */
function overrules(input: NameInput, one: Name, other: Name): boolean {
  const isPlatforms = one.home === ROOT && one.kind !== "tenant" && (one.kind !== "user" || other.kind === "user");
  return (isPlatforms || isInFiles(input, one)) && isTenantsAtRuntime(input, other);
}

/** Whether `one` keeps the name, where the application would take it and `other` for the same. */
function comesFirst(input: NameInput, one: Name, other: Name): boolean {
  if (overrules(input, one, other)) return true;
  if (overrules(input, other, one)) return false;
  const { before, spellings } = input;
  const rankOf = (name: Name) => [
    before && hasName(before.policy, name) ? 0 : 1,
    name.home === ROOT ? 0 : 1,
    (name.kind === "tenant" && spellings.addedAt.get(name.name)) || 0,
    isRemembered(input, name) ? 0 : 1,
    name.kind === "role" ? 0 : 1,
  ];
  const theirs = rankOf(other);
  const difference = rankOf(one).map((rank, index) => rank - (theirs[index] ?? 0));
  // With nothing else to go by, lower case comes first.
  return (difference.find(Boolean) ?? compareText(other.name, one.name)) < 0;
}

/** The name in the policy that the application would take this one for, and that comes first. */
export function earlierTwinOf(input: NameInput, name: Name, spelling: string): Name | undefined {
  const { layout, spellings } = input;
  const { kind, home } = name;
  // Links then hold the key of the row with exactly this name.
  if (kind === "user" && layout.users) return undefined;
  const alike = spellings.alike[kind].get(spelling);
  const isShared = layout.traits.sharesNames && !layout.users && (kind === "user" || kind === "role");
  if (!alike && !isShared) return undefined;

  const twins = (alike ?? [spelling]).flatMap((other) => [
    ...(other === spelling ? [] : namesSpelt(input, kind, other, home)),
    ...(isShared ? namesSpelt(input, kind === "user" ? "role" : "user", other, home) : []),
  ]);
  const near = twins.find((twin) => comesFirst(input, twin, name));
  if (near || kind !== "user" || isRemembered(input, name) || isInFiles(input, name)) return near;
  // A user is one person in every tenant. Only the files' spelling counts there, or a stranger could list `Dee` to keep `dee` out.
  return alike
    ?.flatMap((other) => (other === spelling ? [] : namesSpelt(input, kind, other)))
    .find((twin) => isInFiles(input, twin));
}
