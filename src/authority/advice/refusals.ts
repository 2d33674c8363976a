import { type Edit, fieldsChangedBy } from "../../changes/edits.ts";
import { type Code, type Finding, finding, type Subject } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { childOf, inScope } from "../../policy/scope.ts";
import { expiryText, FOR_GOOD } from "../../policy/time.ts";
import { without } from "../../policy/values.ts";
import { count, some } from "../../util/words.ts";
import { gainsRole, type PlanAuthority, type Quorum } from "../approvals.ts";
import { checksPassed, shortfallOf, whoCould } from "../checks/shortfall.ts";
import type { Shortfall } from "../held.ts";
import type { Judgement, Refusal } from "../judge.ts";
import { justAfter, type Requirement } from "../requirements.ts";
import type { Overreach } from "../tokens/overreach.ts";

const NOUNS = {
  applications: "the application",
  permissions: "the permission",
  roles: "the role",
  extensions: "the extension of",
  users: "the user",
  groups: "the group",
  defaultRoles: "the default role",
  rules: "the rule",
  governance: "the governance of",
  settings: "the setting",
  targets: "the target",
};

/** The change as the end of "lena cannot …". */
export function actionText(edit: Edit): string {
  return plainActionText(edit) + (edit.unmanaged ? ", by keeping a row that is drift today" : "");
}

function plainActionText({ table, scope, of, name, before, after, from, indirect }: Edit): string {
  const isTakenOver = isRuntime(before) && after !== undefined && !isRuntime(after);
  const verb = !before ? "add" : isTakenOver ? "take over" : after ? "change" : "remove";
  if (table === "scopes") return `${verb} the scope ${childOf(scope, name)}`;
  const where = inScope(scope);
  const who = table === "subgroups" || table === "groupAssignments" ? `the group ${name}` : name;
  if (table === "members" || table === "subgroups") {
    if (isTakenOver) return `take over the membership of ${who} in ${of} ${where}`;
    if (verb === "change") return `change the terms of ${who} in ${of} ${where}`;
    return `${verb} ${who} ${after ? "to" : "from"} ${of} ${where}`;
  }
  if (table === "userAssignments" || table === "groupAssignments") {
    if (isTakenOver) return `take over the assignment of ${of} to ${who} ${where}`;
    if (verb === "change") return `change the terms of ${of} for ${who} ${where}`;
    return after ? `give ${of} to ${who} ${where}` : `take ${of} from ${who} ${where}`;
  }
  if (table === "suspensions") return `${after ? "suspend" : "resume"} ${name} ${where}`;
  if (table === "elevations") return `elevate ${name} to ${of} ${where}`;
  if (from !== undefined) return `rename ${NOUNS[table]} ${from} to ${name} ${where}`;
  return `${verb} ${NOUNS[table]} ${name} ${where}${indirect ? ", through a role that it includes" : ""}`;
}

/** The line to point at: the very permission or field, where one is to blame. */
export function subjectOf(proposed: Policy, edit: Edit, shortfall?: Shortfall): Subject {
  const { table, scope, of, name } = edit;
  if (edit.indirect)
    return { table, scope: homeOf(proposed, "roles", scope, name) ?? scope, of, name, field: "includes" };
  if (edit.from !== undefined) return { table, scope, of, name, field: "previously" };
  if ((edit.table === "roles" || edit.table === "extensions") && shortfall?.check === "access") {
    const item = edit.after?.permissions?.find((entry) => shortfall.missing.includes(entry));
    if (item !== undefined) return { table, scope, of, name, field: "permissions", item };
  }
  return { table, scope, of, name, field: edit.before && edit.after ? fieldsChangedBy(edit)[0] : undefined };
}

function shortfallText(
  authority: PlanAuthority,
  user: string,
  requirement: Requirement,
  shortfall: Shortfall,
  editScope: string,
): string {
  const there = shortfall.scope === editScope ? "there" : inScope(shortfall.scope);
  const until = shortfall.check === "permission" ? requirement.permissionsUntil : requirement.until;
  const forNow = { ...requirement, until: justAfter(authority.now), permissionsUntil: justAfter(authority.now) };
  const isOnlyTooBrief = checksPassed(shortfallOf(authority, user, forNow)) > checksPassed(shortfall);
  const lacks = isOnlyTooBrief
    ? `holds ${there} only for a time, and this needs it ${until === FOR_GOOD ? "for good" : `until ${expiryText(until)}`}`
    : `does not hold ${there}`;
  if (shortfall.check === "permission") return `that needs ${shortfall.missing.join(" and ")}, which ${user} ${lacks}`;
  if (shortfall.check === "access") {
    const { role } = shortfall.access;
    return `${role === undefined ? "that needs" : `${role} carries`} ${some(shortfall.missing)}, which ${user} ${lacks}`;
  }
  const { role, involved, assignableBy } = shortfall.guard;
  const guarded = involved === role ? `${role} is` : `${involved} is a key to ${role}, which is`;
  return `${guarded} assignable only by ${assignableBy.join(" or ")}, which ${user} ${lacks}`;
}

export function askText(candidates: string[], verb = "approve"): string {
  if (candidates.length > 0) return `Ask one of these to ${verb}: ${some(candidates, 12)}.`;
  return "Nobody else could authorise this. First give someone what is missing, in a change of its own.";
}

function quorumFinding(
  authority: PlanAuthority,
  action: string,
  requirement: Requirement,
  { role, home, approvals }: Quorum,
  { capable, authors }: Judgement,
  at?: Subject,
): Finding {
  const cause =
    `To ${action} takes ${approvals + 1} people who could each authorise it, as ${role} needs ${count(approvals, "approval")} ` +
    `from people who neither wrote the change nor gain the role. So far there is only ${capable.join(", ")}.`;
  const others = without(whoCould(authority, requirement), [...capable, ...authors]);
  const impartial = others.filter((user) => !gainsRole(authority, user, home, role));
  return finding("approvals", cause, askText(impartial), at);
}

const CODES: Record<Shortfall["check"], Code> = {
  permission: "unauthorized",
  access: "escalation",
  guard: "restricted-role",
};

export function overreachFinding(user: string, action: string, { of, shortfall }: Overreach, at?: Subject): Finding {
  const needed = shortfall.check === "guard" ? shortfall.guard.assignableBy.join(" or ") : some(shortfall.missing);
  const [who, hint] =
    of === "application"
      ? ["the application that acts for them", "Ask whoever runs the application."]
      : ["this token", "Use a token that they made themselves, since any suspension."];
  const cause = `${user} cannot ${action}: that needs ${needed || "access there"}, which ${who} does not hold for long enough, or at all.`;
  return finding(CODES[shortfall.check], cause, hint, at);
}

export function refusalFinding(
  authority: PlanAuthority,
  action: string,
  scope: string,
  requirement: Requirement,
  judgement: Judgement & { refusal: Refusal; askTo?: string },
  at?: Subject,
): Finding {
  const { refusal } = judgement;
  if (refusal.kind === "quorum") return quorumFinding(authority, action, requirement, refusal.quorum, judgement, at);
  const capable = whoCould(authority, requirement);
  const hint = askText(
    judgement.suspended.length > 0 ? without(capable, judgement.suspended) : capable,
    judgement.askTo,
  );
  if (refusal.kind === "nobody") {
    const { strangers } = refusal;
    const why =
      strangers.length === 0
        ? "it has no author who counts and no approver"
        : `no user ${inScope(requirement.scope)} has the account ${strangers.join(" or ")}`;
    return finding("unauthorized", `Nobody has authority to ${action}: ${why}.`, hint, at);
  }
  if (refusal.kind === "overreach") return overreachFinding(refusal.user, action, refusal.overreach, at);

  const { user, shortfall } = refusal;
  const code = CODES[shortfall.check];
  const why = judgement.suspended.includes(user)
    ? `${user} is suspended ${inScope(requirement.scope)}, or has been since they stood behind this`
    : shortfallText(authority, user, requirement, shortfall, scope);
  return finding(code, `${user} cannot ${action}: ${why}.`, hint, at);
}
