import { type Edit, fieldsChangedBy } from "../../changes/edits.ts";
import { type Code, type Finding, finding, type Subject } from "../../policy/findings.ts";
import { homeOf } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { isRuntime } from "../../policy/ownership.ts";
import { figure, joined, named, nameIn, type Phrase, partOf, phrase, someOf } from "../../policy/phrases.ts";
import { type AskedTo, askOneOf } from "../../policy/remedies.ts";
import { childOf } from "../../policy/scope.ts";
import { FOR_GOOD } from "../../policy/time.ts";
import { without } from "../../policy/values.ts";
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
} as const;

/** The change as the end of "lena cannot …". */
export function actionPhrase(edit: Edit): Phrase {
  return phrase`${plainActionPhrase(edit)}${edit.unmanaged ? ", by keeping a row that is drift today" : ""}`;
}

function plainActionPhrase(edit: Edit): Phrase {
  const { table, scope, before, after, from, indirect } = edit;
  const [of, name] = [partOf(edit, "of"), partOf(edit, "name")];
  const isTakenOver = isRuntime(before) && after !== undefined && !isRuntime(after);
  const verb = !before ? "add" : isTakenOver ? "take over" : after ? "change" : "remove";
  if (table === "scopes") return phrase`${verb} the scope ${named.scope(childOf(scope, edit.name))}`;
  const where = named.inScope(scope);
  const who = table === "subgroups" || table === "groupAssignments" ? phrase`the group ${name}` : name;
  if (table === "members" || table === "subgroups") {
    if (isTakenOver) return phrase`take over the membership of ${who} in ${of} ${where}`;
    if (verb === "change") return phrase`change the terms of ${who} in ${of} ${where}`;
    return phrase`${verb} ${who} ${after ? "to" : "from"} ${of} ${where}`;
  }
  if (table === "userAssignments" || table === "groupAssignments") {
    if (isTakenOver) return phrase`take over the assignment of ${of} to ${who} ${where}`;
    if (verb === "change") return phrase`change the terms of ${of} for ${who} ${where}`;
    return after ? phrase`give ${of} to ${who} ${where}` : phrase`take ${of} from ${who} ${where}`;
  }
  if (table === "suspensions") return phrase`${after ? "suspend" : "resume"} ${name} ${where}`;
  if (table === "elevations") return phrase`elevate ${name} to ${of} ${where}`;
  if (from !== undefined) return phrase`rename ${NOUNS[table]} ${nameIn(table, from)} to ${name} ${where}`;
  return phrase`${verb} ${NOUNS[table]} ${name} ${where}${indirect ? ", through a role that it includes" : ""}`;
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

function shortfallPhrase(
  authority: PlanAuthority,
  user: string,
  requirement: Requirement,
  shortfall: Shortfall,
  editScope: string,
): Phrase {
  const there = shortfall.scope === editScope ? "there" : named.inScope(shortfall.scope);
  const until = shortfall.check === "permission" ? requirement.permissionsUntil : requirement.until;
  const forNow = { ...requirement, until: justAfter(authority.now), permissionsUntil: justAfter(authority.now) };
  const isOnlyTooBrief = checksPassed(shortfallOf(authority, user, forNow)) > checksPassed(shortfall);
  const lacks = isOnlyTooBrief
    ? phrase`holds ${there} only for a time, and this needs it ${until === FOR_GOOD ? "for good" : phrase`until ${figure.expiry(until)}`}`
    : phrase`does not hold ${there}`;
  if (shortfall.check === "permission")
    return phrase`that needs ${joined(shortfall.missing.map(named.permission), " and ")}, which ${named.user(user)} ${lacks}`;
  if (shortfall.check === "access") {
    const { role } = shortfall.access;
    return phrase`${role === undefined ? "that needs" : phrase`${named.role(role)} carries`} ${someOf(shortfall.missing.map(named.permission))}, which ${named.user(user)} ${lacks}`;
  }
  const { role, involved, assignableBy } = shortfall.guard;
  const guarded =
    involved === role
      ? phrase`${named.role(role)} is`
      : phrase`${named.role(involved)} is a key to ${named.role(role)}, which is`;
  return phrase`${guarded} assignable only by ${joined(assignableBy.map(named.role), " or ")}, which ${named.user(user)} ${lacks}`;
}

function quorumFinding(
  authority: PlanAuthority,
  action: Phrase,
  requirement: Requirement,
  { role, home, approvals }: Quorum,
  { capable, authors }: Judgement,
  at?: Subject,
): Finding {
  const cause = phrase`To ${action} takes ${approvals + 1} people who could each authorise it, as ${named.role(role)} needs ${figure.count(approvals, "approval")} from people who neither wrote the change nor gain the role. So far there is only ${joined(capable.map(named.user), ", ")}.`;
  const others = without(whoCould(authority, requirement), [...capable, ...authors]);
  const impartial = others.filter((user) => !gainsRole(authority, user, home, role));
  return finding("approvals", cause, askOneOf(impartial), at);
}

const CODES: Record<Shortfall["check"], Code> = {
  permission: "unauthorized",
  access: "escalation",
  guard: "restricted-role",
};

export function overreachFinding(user: string, action: Phrase, { of, shortfall }: Overreach, at?: Subject): Finding {
  const needed =
    shortfall.check === "guard"
      ? joined(shortfall.guard.assignableBy.map(named.role), " or ")
      : someOf(shortfall.missing.map(named.permission));
  const [who, hint] =
    of === "application"
      ? [phrase`the application that acts for them`, phrase`Ask whoever runs the application.`]
      : [phrase`this token`, phrase`Use a token that they made themselves, since any suspension.`];
  const reason = phrase`that needs ${needed.text ? needed : "access there"}, which ${who} does not hold for long enough, or at all.`;
  return {
    ...finding(CODES[shortfall.check], phrase`${named.user(user)} cannot ${action}: ${reason}`, hint, at),
    reason: reason.text,
  };
}

export function refusalFinding(
  authority: PlanAuthority,
  action: Phrase,
  scope: string,
  requirement: Requirement,
  judgement: Judgement & { refusal: Refusal; askTo?: AskedTo },
  at?: Subject,
): Finding {
  const { refusal } = judgement;
  if (refusal.kind === "quorum") return quorumFinding(authority, action, requirement, refusal.quorum, judgement, at);
  const capable = whoCould(authority, requirement);
  const hint = askOneOf(
    judgement.suspended.length > 0 ? without(capable, judgement.suspended) : capable,
    judgement.askTo,
  );
  if (refusal.kind === "nobody") {
    const { strangers } = refusal;
    const why =
      strangers.length === 0
        ? "it has no author who counts and no approver"
        : phrase`no user ${named.inScope(requirement.scope)} has the account ${joined(strangers.map(named.user), " or ")}`;
    const reason = phrase`${why}.`;
    return {
      ...finding("unauthorized", phrase`Nobody has authority to ${action}: ${reason}`, hint, at),
      reason: reason.text,
    };
  }
  if (refusal.kind === "overreach") return overreachFinding(refusal.user, action, refusal.overreach, at);

  const { user, shortfall } = refusal;
  const code = CODES[shortfall.check];
  const why = judgement.suspended.includes(user)
    ? phrase`${named.user(user)} is suspended ${named.inScope(requirement.scope)}, or has been since they stood behind this`
    : shortfallPhrase(authority, user, requirement, shortfall, scope);
  const reason = phrase`${why}.`;
  return { ...finding(code, phrase`${named.user(user)} cannot ${action}: ${reason}`, hint, at), reason: reason.text };
}
