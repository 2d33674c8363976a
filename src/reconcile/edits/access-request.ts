import { editSource, withFiles } from "../../files/edit/edit.ts";
import type { Source, SourceFile } from "../../files/source.ts";
import { Failure, isError } from "../../policy/findings.ts";
import { hasScope, sectionsTo, visible } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { deltaAt } from "../../policy/rows.ts";
import { inScope } from "../../policy/scope.ts";
import { durationText, endOf, instantText } from "../../policy/time.ts";
import { maxDurationOf } from "../../rules/constraints.ts";
import { planFrom } from "../plan.ts";
import { validate } from "../validate.ts";

export interface RoleRequest {
  user: string;
  role: string;
  scope: string;
  reason: string;
  duration: number;
  /** Those who made the token that asks. They count as asking too, so none of them can be a second person. */
  makers?: string[];
}

/** Its message holds nothing that the requester may not know. `details` may. */
export class RequestRefused extends Failure {
  readonly details: string[];
  constructor(message: string, details: string[] = []) {
    super(message);
    this.details = details;
  }
}

function objectionTo(policy: Policy, { user, role, scope, duration }: RoleRequest, ends: number): string | undefined {
  const where = inScope(scope);
  if (!hasScope(policy, scope) || !visible(policy, "users", scope, user))
    return `The policy does not list ${user} ${where}. Check the id and the scope.`;
  if (!visible(policy, "roles", scope, role)) return `There is no role ${role} ${where}. Names are case-sensitive.`;
  const longest = maxDurationOf(policy, scope, role);
  if (duration > longest) return `${role} is given for at most ${durationText(longest)}. Ask for less.`;
  const held = policy.get(scope)?.userAssignments.get(role)?.get(user);
  if (held?.onDemand) return `${user} has ${role} on demand ${where}. Turn it on with grantline elevate.`;
  return held && endOf(held) >= ends ? `${user} already has ${role} ${where} for at least that long.` : undefined;
}

/** The nearest scope's people come first. */
function loginsOf(policy: Policy, scope: string, users: string[]): string[] {
  const sections = sectionsTo(policy, scope).toReversed();
  return [
    ...new Set(sections.flatMap(([, section]) => users.flatMap((user) => section.users.get(user)?.github ?? []))),
  ];
}

/** The edit that gives a user a role for a while, and the GitHub logins of the others who could approve it. */
export function draftRequest(
  source: Source,
  roleRequest: RoleRequest,
  now: number,
): { files: SourceFile[]; expires: string; reviewers: string[] } {
  const { user, role, scope, reason, duration, makers = [] } = roleRequest;
  const { policy, isValid } = validate(source, now);
  if (!isValid)
    throw new Failure("The policy on the branch is invalid. Run grantline validate there, and mend it first.");
  const ends = now - (now % 1000) + duration;
  const objection = objectionTo(policy, roleRequest, ends);
  if (objection) throw new RequestRefused(objection);

  const expires = instantText(ends);
  const before = policy.get(scope)?.userAssignments.get(role)?.get(user);
  const files = editSource(source, [
    deltaAt({ table: "userAssignments", scope, of: role }, user, before, { expires, reason }),
  ]);
  const proposed = validate(withFiles(source, files), now);
  const plan = proposed.isValid
    ? planFrom({ applied: policy, live: policy, version: "base" }, proposed, {}, now).plan
    : undefined;
  const errors = (plan ?? proposed).diagnostics.filter(isError);
  if (errors.length > 0) {
    throw new RequestRefused(
      `The policy does not allow this (${[...new Set(errors.map(({ code }) => code))].join(", ")}).`,
      errors.map(({ message }) => message),
    );
  }
  const approvers = (plan?.changes ?? [])
    .flatMap(({ authorizedBy }) => authorizedBy)
    .filter((other) => other !== user && !makers.includes(other));
  if (approvers.length === 0) throw new RequestRefused("Nobody else has the authority to approve this.");
  return { files, expires, reviewers: loginsOf(policy, scope, approvers) };
}
