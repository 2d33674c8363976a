import { posix } from "node:path";
import { childOf, lastSegment, ROOT, tenantOf } from "../../policy/scope.ts";
import { groupBy } from "../../util/maps.ts";
import { atKey } from "../places.ts";
import { type Draft, type Part, report } from "./draft.ts";

/** Warnings of files that are valid, but probably do not say what their author meant. */

const TENANTS_FOLDER = /(^|\/)(tenants?|customers?|orgs?|organi[sz]ations?|workspaces?|scopes?)(\/|$)/i;
const PLATFORM_NAME =
  /platform|global|common|shared|default|base|root|main|index|polic|catalog|permission|role|user|people|staff|group|team|assignment|rule|test|setting|admin/i;

const folderOf = ({ spot }: Part) => posix.dirname(spot.file.path);
const stemOf = ({ spot }: Part) => posix.parse(spot.file.path).name.toLowerCase();

/** A tenant's document that has lost its `scope:` is the platform's, so what it gives holds in every tenant. */
export function warnOfForgottenScopes(draft: Draft, parts: Part[]): void {
  const scoped = parts.filter(({ scope }) => scope !== ROOT);
  const tenants = new Set(scoped.map(({ scope }) => tenantOf(scope).toLowerCase()));
  const [byFolder, byFile] = [groupBy(scoped, folderOf), groupBy(scoped, ({ spot }) => spot.file)];
  const versions = parts.filter(({ scope, document }) => scope === ROOT && document.version !== undefined).length;

  const standsAmongTenants = (part: Part) => {
    const [folder, stem] = [folderOf(part), stemOf(part)];
    if (TENANTS_FOLDER.test(folder) || tenants.has(stem) || tenants.has(posix.basename(folder).toLowerCase()))
      return true;
    if (byFile.get(part.spot.file)?.some(({ spot }) => Number(spot.step) < Number(part.spot.step))) return true;
    // Beside the platform's own files there is less to go by, so there it takes a document that gives something.
    const siblings = folder !== "." || part.document.assignments ? (byFolder.get(folder) ?? []) : [];
    return (
      !PLATFORM_NAME.test(stem) && siblings.some((other) => stemOf(other) === lastSegment(other.scope).toLowerCase())
    );
  };

  for (const part of parts) {
    const { scope, version, governance, applications, ...sections } = part.document;
    const isPlatforms = scope !== undefined || governance || applications || (version !== undefined && versions === 1);
    const [first] = Object.keys(sections);
    if (isPlatforms || first === undefined || !standsAmongTenants(part)) continue;
    const cause = "This document stands among tenants but has no scope, so all that it gives holds in every tenant.";
    report(
      draft,
      "no-scope",
      atKey(part.spot, first),
      cause,
      "Add scope: and the tenant's name, or scope: / if that is meant.",
    );
  }
}

export function warnOfScopesAlike(draft: Draft): void {
  for (const [parent, { scopes }] of draft.policy) {
    for (const [first = "", ...others] of groupBy(scopes.keys(), (name) => name.toLowerCase()).values()) {
      for (const scope of others.map((name) => childOf(parent, name))) {
        const spot = draft.origins.scopes.get(scope);
        const cause = `The scopes ${scope} and ${childOf(parent, first)} differ only in letter case, and are two scopes.`;
        if (spot) report(draft, "letter-case", spot, cause, "Write them alike if they are one.");
      }
    }
  }
}
