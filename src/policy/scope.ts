import { cleanName, nameProblem } from "./names.ts";

/** A scope is its path: `/` for the platform, otherwise segments with no leading slash, as in `acme/emea`. */
export const ROOT = "/";
const MAX_SCOPE_DEPTH = 8;

export function parentOf(scope: string): string | undefined {
  if (scope === ROOT) return undefined;
  const slash = scope.lastIndexOf("/");
  return slash <= 0 ? ROOT : scope.slice(0, slash);
}

export function childOf(parent: string, segment: string): string {
  return parent === ROOT ? segment : `${parent}/${segment}`;
}

export function lastSegment(scope: string): string {
  return scope.slice(scope.lastIndexOf("/") + 1);
}

/** The platform first, `scope` itself last. */
export function pathTo(scope: string): string[] {
  const path: string[] = [];
  for (let at: string | undefined = scope; at !== undefined; at = parentOf(at)) path.push(at);
  return path.reverse();
}

/** Whether `scope` is `outer` or lies below it. Raw SQL can write an empty scope, which holds no other. */
export function isWithin(scope: string, outer: string): boolean {
  return outer === ROOT || scope === outer || (scope[outer.length] === "/" && scope.startsWith(outer) && outer !== "");
}

/** The lower of two scopes, or nothing when neither lies within the other. */
export function lowerOf(a: string, b: string): string | undefined {
  if (isWithin(a, b)) return a;
  return isWithin(b, a) ? b : undefined;
}

/** Orders scopes so that each comes before all that lies below it. */
export function compareScopes(a: string, b: string): number {
  if (a === b) return 0;
  if (a === ROOT || b === ROOT) return a === ROOT ? -1 : 1;
  return a < b ? -1 : 1;
}

function segmentsOf(text: string): string[] {
  return text === ROOT ? [] : text.replace(/^\//, "").split("/");
}

/** The scope that a check asks about. It may be undeclared and of any depth, but it must be a path. */
export function askedScope(text: string): string | undefined {
  const segments = segmentsOf(text);
  if (segments.some((segment) => segment === "" || segment === "." || segment === "..")) return undefined;
  return segments.join("/") || ROOT;
}

/** The scope that a policy declares, where each segment must be a name. */
export function declaredScope(text: string): { scope: string } | { problem: string } {
  const segments = segmentsOf(cleanName(text)).map(cleanName);
  if (segments.length > MAX_SCOPE_DEPTH) return { problem: `is more than ${MAX_SCOPE_DEPTH} deep` };
  for (const segment of segments) {
    const problem = segment === "." || segment === ".." ? `is "${segment}"` : nameProblem(segment);
    if (problem) return { problem: `has a segment that ${problem}` };
  }
  return { scope: segments.join("/") || ROOT };
}

/** For sentences: "in acme", "at the platform". */
export function inScope(scope: string): string {
  return scope === ROOT ? "at the platform" : `in ${scope}`;
}

/** The tenant that a scope lies in, or the platform itself. */
export function tenantOf(scope: string): string {
  const slash = scope.indexOf("/", 1);
  return slash < 0 ? scope : scope.slice(0, slash);
}

/** Those of some scopes that lie within no other, in order. */
export function highestOf(scopes: Iterable<string>): string[] {
  const all = new Set(scopes);
  return [...all].filter((scope) => !pathTo(scope).some((at) => at !== scope && all.has(at))).sort(compareScopes);
}
