import type { Finding } from "../../policy/findings.ts";
import { targetsOf } from "../../policy/lookup.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import type { ComparisonInput, Outcome } from "../../targets/compare/state.ts";
import {
  allowedInNewTarget,
  allowedSoFar,
  allowPermissions,
  warnOfPermissions,
  warnOfUnwrittenPermissions,
} from "../../targets/tenants/permissions.ts";
import { checkReservedHolders, checkReservedRoles, warnOfReservedRoles } from "../../targets/tenants/reserved-roles.ts";
import { checkSignUps, withoutAdopting } from "../../targets/tenants/sign-up.ts";
import type { TargetsCase } from "./case.ts";

/** What an apply does to run-time rows is nobody's request, so it is neither refused nor taken as consent. */
const requestedEdits = ({ edited, runtime }: TargetsCase) =>
  (edited?.edits ?? []).filter(({ indirect, after }) => !indirect && (runtime || !isRuntime(after)));

/** Holds a comparison to what tenants may bring into a target: their permissions, their roles' names, and their own. */
export function limitTenants(
  input: ComparisonInput,
  asked: TargetsCase,
  formerName?: string,
): { input: ComparisonInput; findings: Finding[] } {
  const { layout, facts, memory, focus } = input;
  const { runtime, edited, rule = () => ({ isGranted: false }) } = asked;
  const edits = requestedEdits(asked);
  // A target that comes back remembers some things, but has not seen what tenants did meanwhile.
  const isNewTarget = !memory.platform || !targetsOf(asked.before.declared).has(formerName ?? layout.name);
  const soFar = isNewTarget ? allowedInNewTarget(input.after.declared) : allowedSoFar(input, asked.before.declared);
  const { allowed, refusals } = allowPermissions({ ...input, rule }, soFar, edits);
  const after = { ...input.after, allowed };
  const before = input.before === input.after ? after : input.before && { ...input.before, allowed: soFar };
  const mayAdopt = !runtime || runtime.adopt;
  // None of this is drift, so only a plan says it.
  const isWarning = edited && !focus;
  return {
    input: { ...input, before, after, rule: mayAdopt ? input.rule : withoutAdopting(input, input.rule) },
    findings: [
      ...refusals,
      ...checkReservedRoles(layout, edits, isNewTarget ? facts : undefined),
      ...(mayAdopt ? [] : checkSignUps(input, edits)),
      ...(isWarning ? warnOfPermissions(layout, after.policy, allowed) : []),
      ...(isWarning ? warnOfReservedRoles(layout, after.policy) : []),
    ],
  };
}

/** What the change gives in tenants, and the target does not get. A new target has nothing to compare with. */
export function checkWithheld(input: ComparisonInput, outcome: Outcome, asked: TargetsCase): Finding[] {
  const { layout } = input;
  if (asked.before === asked.after || !targetsOf(asked.before.declared).has(layout.name)) return [];
  const [change, edits] = [{ ...input, before: asked.before }, requestedEdits(asked)];
  const tenants = asked.runtime ? (asked.within?.tenants ?? new Set(edits.map(({ scope }) => tenantOf(scope)))) : [];
  return [
    ...checkReservedHolders(change, outcome, edits),
    ...[...tenants].flatMap((tenant) => (tenant === ROOT ? [] : warnOfUnwrittenPermissions(change, outcome, tenant))),
  ];
}
