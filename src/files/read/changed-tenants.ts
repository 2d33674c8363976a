import type { Policy, Section } from "../../policy/model.ts";
import { BARE, emptySection } from "../../policy/model.ts";
import { parentOf, pathTo, ROOT, tenantOf } from "../../policy/scope.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { memoized, pushTo, reachable } from "../../util/maps.ts";
import type { Draft, Part } from "./draft.ts";

/** Nothing in one tenant refers to another. So while the platform stays as it is, each can be resolved by itself. */

type PartsByPath = ReadonlyMap<string, Part[]>;
type Resolved = Pick<Draft, "tests" | "renames" | "origins"> & { policy: Policy; ownDiagnostics: Diagnostic[] };

const tenantsIn = memoized((parts: Part[]) => [...new Set(parts.map(({ scope }) => tenantOf(scope)))]);

/** The paths that changed, those of the platform, and all that share a tenant with these. Nothing, if the platform changed. */
export function filesToResolve(before: PartsByPath, after: PartsByPath): Set<string> | undefined {
  const changed = [...new Set([...before.keys(), ...after.keys()])].filter(
    (path) => before.get(path) !== after.get(path),
  );
  const tenantsAt = (path: string) => [before, after].flatMap((files) => tenantsIn(files.get(path) ?? []));
  if (changed.some((path) => tenantsAt(path).includes(ROOT))) return undefined;

  const paths = new Map<string, string[]>();
  for (const [path, parts] of after) for (const tenant of tenantsIn(parts)) pushTo(paths, tenant, path);
  return reachable([...changed, ...(paths.get(ROOT) ?? [])], (path) =>
    tenantsAt(path).flatMap((tenant) => paths.get(tenant) ?? []),
  );
}

/** The sections in the order in which the files first name them. The platform's stays the same object if it can. */
function policyOf(previous: Policy, fresh: Policy, parts: PartsByPath): Map<string, Section> {
  const scopes = new Set([...parts.values()].flatMap((own) => own.flatMap(({ scope }) => pathTo(scope))));
  const policy = new Map(
    [...scopes].map((scope) => [scope, fresh.get(scope) ?? previous.get(scope) ?? emptySection()]),
  );
  const platform = previous.get(ROOT) ?? emptySection();
  const tenants = [...scopes].filter((scope) => parentOf(scope) === ROOT);
  const isSame = tenants.length === platform.scopes.size && tenants.every((tenant) => platform.scopes.has(tenant));
  return policy.set(
    ROOT,
    isSame ? platform : { ...platform, scopes: new Map(tenants.map((tenant) => [tenant, BARE])) },
  );
}

/** An earlier result, with what the files at `paths` now say in the place of what they said. */
export function spliced(previous: Resolved, fresh: Draft, parts: PartsByPath, paths: Set<string>): Draft {
  const policy = policyOf(previous.policy, fresh.policy, parts);
  const isKept = ({ scope }: { scope: string }) => policy.has(scope) && !fresh.policy.has(scope);
  const { origins } = previous;
  const keptTests = previous.tests.map(isKept);
  return {
    ...fresh,
    policy,
    tests: previous.tests.filter(isKept).concat(fresh.tests),
    renames: previous.renames.filter(isKept).concat(fresh.renames),
    diagnostics: previous.ownDiagnostics.filter(({ file = "" }) => !paths.has(file)).concat(fresh.diagnostics),
    origins: {
      noted: origins.noted.filter(({ rowGroup }) => isKept(rowGroup)).concat(fresh.origins.noted),
      sorted: 0,
      rowGroups: new Map(),
      scopes: new Map([...[...origins.scopes].filter(([scope]) => isKept({ scope })), ...fresh.origins.scopes]),
      tests: origins.tests.filter((_, index) => keptTests[index]).concat(fresh.origins.tests),
    },
  };
}
