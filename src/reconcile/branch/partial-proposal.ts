import { diff } from "../../changes/diff.ts";
import { tenantOfRow } from "../../changes/drift.ts";
import { effectiveRenames, withRenames } from "../../changes/renames.ts";
import { policyFiles } from "../../files/edit/edit.ts";
import { Failure } from "../../policy/findings.ts";
import { hasScope } from "../../policy/lookup.ts";
import { emptySection, type Policy, type Proposal } from "../../policy/model.ts";
import { filesPartOf } from "../../policy/ownership.ts";
import { isCommanded, withDeltas } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";

/** The files, with some tenants, or the platform, left as they are applied. */

export interface PartialProposal extends Proposal {
  /** The tenants whose version does not go with the platform's: they name what it lacks, or define what it has. */
  stranded: string[];
}

function fitsPlatform(policy: Policy, tenant: string): boolean {
  const platform = policy.get(ROOT) ?? emptySection();
  const scopes = new Map([...platform.scopes].filter(([name]) => name === tenant));
  const sections = [...policy].filter(([scope]) => tenantOf(scope) === tenant);
  try {
    // `policyFiles` reads back what it writes, and fails on a name that is missing or defined twice.
    policyFiles(new Map([[ROOT, { ...platform, scopes }], ...sections]));
    return true;
  } catch (error) {
    if (error instanceof Failure) return false;
    throw error;
  }
}

export function partialProposalOf(files: Proposal, applied: Policy, held: ReadonlySet<string>): PartialProposal {
  const renames = files.renames.filter(({ scope }) => !held.has(tenantOf(scope)));
  const base = withRenames(filesPartOf(applied), effectiveRenames(applied, { ...files, renames }));
  const undoing = diff(files.policy, base).filter((delta) => !isCommanded(delta));
  const mixed = withDeltas(
    files.policy,
    undoing.filter((delta) => held.has(tenantOfRow(delta))),
  );
  const policy = new Map([...mixed].filter(([scope]) => hasScope(mixed, scope)));
  const changed = new Set(undoing.map(tenantOfRow));
  const apart = changed.has(ROOT) ? [...changed].filter((tenant) => held.has(tenant) !== held.has(ROOT)) : [];
  return {
    policy,
    renames,
    // A tenant's tests may expect the changes that wait.
    tests: files.tests.filter(({ scope }) => !held.has(tenantOf(scope))),
    stranded: apart.filter((tenant) => !fitsPlatform(policy, tenant)),
  };
}
