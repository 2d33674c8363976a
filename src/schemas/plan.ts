import Type, { type Static } from "typebox";
import { BLOCKED_CODES, INVALID_CODES, type Statement, WARNING_CODES } from "../policy/findings.ts";
import type { NameKind } from "../policy/phrases.ts";
import { marker, text, texts } from "./described.ts";

/** The schema of what `validate`, `plan`, `apply` and `drift` print as JSON, and its type. */

const position = (description: string) => Type.Optional(Type.Integer({ minimum: 1, description }));
const fields = (description: string) => Type.Optional(Type.Unsafe<object>({ type: "object", description }));

const change = Type.Object({
  op: Type.Enum(["add", "change", "remove", "rename"]),
  kind: Type.Enum([
    "scope",
    "application",
    "permission",
    "role",
    "extension",
    "user",
    "group",
    "membership",
    "assignment",
    "defaultRole",
    "rule",
    "governance",
    "setting",
    "target",
    "suspension",
    "elevation",
  ]),
  scope: text("Where the thing is; for a scope, the scope itself."),
  cause: Type.Enum(["policy", "drift", "command"], {
    description: "An edit of the files or through the API, the undoing of drift, or `suspend`, `resume` or `elevate`.",
  }),
  name: Type.Optional(text("The application, permission, rule, action, setting or target.")),
  role: Type.Optional(Type.String()),
  group: Type.Optional(Type.String()),
  user: Type.Optional(Type.String()),
  memberGroup: Type.Optional(text("The group that is a member of `group`.")),
  from: Type.Optional(text("The old name, in a rename.")),
  before: fields("The thing's fields before, if it had any."),
  after: fields("The thing's fields after, if it has any."),
  owner: Type.Optional(Type.Literal("runtime", { description: "The row is the API's, and not the files'." })),
  takenOver: marker("The row was the API's, and the files now declare it."),
  indirect: marker(
    "It only follows from another change: a role changes through one that it includes, or a run-time group loses a removed maintainer.",
  ),
  unmanaged: marker("A live row that was drift, and that the policy now leaves alone. The files do not declare it."),
  holders: Type.Optional(
    Type.Integer({ description: "How many users held the role, or were in the group, that is removed." }),
  ),
  authorizedBy: texts("Those of the people named who authorise this change. With no people named, all who could."),
  approvals: Type.Optional(Type.Integer({ description: "How many more people than one the change needs." })),
  healed: marker("`drift --heal` undid this."),
  effect: Type.Optional(
    Type.Object(
      { people: Type.Integer(), gave: Type.Array(Type.String()), took: Type.Array(Type.String()) },
      { description: "What a drifted row did to access, and to how many people's." },
    ),
  ),
  writtenBy: Type.Optional(
    Type.Object(
      {
        databaseRole: Type.String(),
        application: Type.Optional(Type.String()),
        actor: Type.Optional(text("The user that the writer named, in `grantline.actor`.")),
        at: Type.String(),
      },
      { description: "The last write to a drifted row that a trigger saw." },
    ),
  ),
  blocked: marker("The people named cannot authorise this change."),
  couldAuthorize: Type.Optional(texts("For a blocked change, all who could authorise it.")),
});

const accessChange = Type.Object({
  users: Type.Array(Type.String()),
  scope: text("The highest scope where the gain or loss starts."),
  gains: Type.Array(Type.String()),
  loses: Type.Array(Type.String()),
});

const accessPath = Type.Object({
  users: Type.Array(Type.String()),
  scope: Type.String(),
  effect: Type.Enum(["gain", "loss"]),
  permissions: Type.Array(Type.String()),
  through: texts("The groups from the user outwards, then the role."),
});

const sensitiveGain = Type.Object({
  user: Type.String(),
  scope: Type.String(),
  permissions: texts("`*`, or permissions that `governance` names."),
  accounts: texts("The GitHub accounts that identify the user, there or below."),
  onDemand: marker("The user can turn these on."),
});

const governanceChange = Type.Object({
  users: Type.Array(Type.String()),
  scope: text("The highest scope where the gain or loss starts."),
  gains: texts("Actions of `governance`. `roles` is given as `createRoles`, `updateRoles` and `deleteRoles`."),
  loses: Type.Array(Type.String()),
  onDemand: marker("It is through a role that the users can turn on."),
});

const holding = Type.Object({
  scope: text("The highest scope where these are held."),
  permissions: texts("Names of the catalog, or `*` alone."),
  onDemand: marker("The user can turn these on."),
});

const binding = Type.Object({
  account: text("The GitHub account."),
  user: Type.String(),
  scope: text("It identifies the user here and below."),
  holds: Type.Array(holding, { description: "What the user holds there, in any way." }),
});

const names = (description: string) =>
  Type.Optional(
    Type.Object(
      {
        users: Type.Optional(texts("Ids of users.")),
        groups: Type.Optional(texts("Groups.")),
        roles: Type.Optional(texts("Roles.")),
        permissions: Type.Optional(texts("Permissions and patterns.")),
        scopes: Type.Optional(texts("Scopes.")),
        targets: Type.Optional(texts("Targets.")),
        attributes: Type.Optional(texts("Values of attributes.")),
        input: Type.Optional(texts("Text of the request or the file, as it was written.")),
        others: Type.Optional(texts("Rules, applications, settings and the like.")),
      } satisfies Record<NameKind, unknown>,
      { description },
    ),
  );

const remedy = Type.Object(
  {
    kind: Type.Enum([
      "ask",
      "allow-removals",
      "shorten",
      "choose-scope",
      "lift-protection",
      "resume-by-scope",
      "advice",
    ]),
    to: Type.Optional(Type.Enum(["approve", "do it"], { description: "For `ask`: what to ask of one of the users." })),
    users: Type.Optional(texts("For `ask`: up to 12 who could. Empty if nobody could.")),
    more: Type.Optional(Type.Integer({ description: "For `ask`: how many others could." })),
    count: Type.Optional(Type.Integer({ description: "For `allow-removals`: the number to allow." })),
    longest: Type.Optional(text("For `shorten`: the longest duration, such as 8h.")),
    scopes: Type.Optional(texts("For `choose-scope`: where it would work.")),
    scope: Type.Optional(text("For `lift-protection`: where the user is protected.")),
    names: names("For `advice`, which is only text: what the hint names."),
  },
  { description: "The hint as data, where it is known and the reader may see it. More kinds may be added." },
);

const diagnosticFields = Type.Object({
  severity: Type.Enum(["error", "warning"]),
  code: Type.Enum([...INVALID_CODES, ...BLOCKED_CODES, ...WARNING_CODES]),
  message: text("The cause and, on a second line, the way out."),
  cause: Type.Optional(text("What is wrong. Plans that 0.1 and 0.2 saved have only `message`.")),
  hint: Type.Optional(text("The way out.")),
  names: names("What the cause names, where that is known and the reader may see it."),
  remedy: Type.Optional(remedy),
  rule: Type.Optional(
    Type.Object({ name: text(), description: Type.Optional(text()) }, { description: "The rule that is broken." }),
  ),
  field: Type.Optional(text("For a run-time change: the part of the request that is to blame.")),
  file: Type.Optional(text("Relative to the policy folder.")),
  line: position("Counts from 1."),
  column: position("Counts from 1."),
  source: Type.Optional(
    Type.Object({
      text: text("The line, or the part of a long line around the column."),
      start: Type.Integer({ description: "Where in `text` the cause starts, from 0." }),
      length: Type.Integer(),
    }),
  ),
});

/** The schema also admits older plans. Their diagnostics are never read, so the type is that of a new one. */
const diagnostic = Type.Unsafe<Statement & Omit<Static<typeof diagnosticFields>, keyof Statement>>(diagnosticFields);

const expiry = Type.Object({
  scope: Type.String(),
  role: Type.Optional(Type.String()),
  group: Type.Optional(Type.String()),
  user: Type.Optional(Type.String()),
  expires: Type.String(),
});

export const targetChange = Type.Object({
  op: Type.Enum(["add", "change", "remove", "rename"]),
  kind: Type.Enum(["scope", "permission", "role", "rolePermission", "assignment", "userPermission", "flag"]),
  cause: Type.Enum(["policy", "drift", "command"]),
  table: text("As the mapping names it."),
  scope: text("The tenant, or `/` for a row that has none."),
  user: Type.Optional(Type.String()),
  role: Type.Optional(Type.String()),
  permission: Type.Optional(Type.String()),
  from: Type.Optional(text("The old name, in a rename.")),
  due: Type.Optional(
    Type.Enum(["expired", "behind", "suspended"], {
      description:
        "Drift that nobody wrote by hand: a row has expired, the target is behind the store or what was pending, or a suspension has not reached it.",
    }),
  ),
  takenOver: marker("The application had this role or tenant already, and the policy now takes charge of it."),
  replaced: marker("The user has the same access through other rows."),
  healed: marker("`drift --heal` undid this."),
});

const pending = Type.Object({
  user: Type.Optional(Type.String()),
  scope: Type.Optional(Type.String()),
  role: Type.Optional(Type.String()),
  permission: Type.Optional(Type.String()),
  reason: Type.Enum([
    "missing",
    "ambiguous",
    "unverified",
    "taken",
    "inactive",
    "gone",
    "unfit",
    "lookalike",
    "rejected",
    "undeletable",
    "contested",
  ]),
});

const targetPlan = Type.Object({
  name: Type.String(),
  changes: Type.Array(targetChange),
  pending: Type.Array(pending, { description: "The names whose rows cannot be written yet." }),
  suspended: Type.Optional(texts("For a target that is removed: whose rows stay away, even after a resume.")),
});

const runtimeBasis = Type.Object(
  {
    revision: Type.Integer(),
    closed: texts("The scopes of `access` and `eligible` that no run-time change can reach."),
  },
  { description: "Present if run-time changes have been made since the store last changed in any other way." },
);

export const planSchema = Type.Object(
  {
    format: Type.Literal(1),
    verdict: Type.Enum(["clean", "ready", "applied", "drifted", "invalid", "blocked"]),
    changes: Type.Array(change),
    access: Type.Array(accessChange, { description: "The change in effective permissions." }),
    paths: Type.Array(accessPath, { description: "The same change, by the path that gives or gave it." }),
    eligible: Type.Optional(
      Type.Array(accessChange, {
        description: "What people can newly turn on, or no longer can. Only plans saved by Grantline 0.1 lack it.",
      }),
    ),
    eligiblePaths: Type.Optional(Type.Array(accessPath, { description: "The same change, by path." })),
    tenants: Type.Optional(Type.Integer({ description: "In how many tenants a gain at the platform holds." })),
    bindings: Type.Optional(Type.Array(binding, { description: "The accounts that can newly act as a user." })),
    remaining: Type.Optional(
      Type.Object(
        { user: Type.String(), holds: Type.Array(holding) },
        { description: "From `suspend`: the access that the user still has." },
      ),
    ),
    adopted: Type.Optional(
      Type.Array(accessPath, { description: "Access that rows outside the policy give already, and this keeps." }),
    ),
    prolonged: Type.Optional(
      Type.Array(accessPath, { description: "Access that would have expired, and now lasts longer." }),
    ),
    governance: Type.Optional(
      Type.Array(governanceChange, {
        description: "Who can newly take an action whose permission changes, or no longer can.",
      }),
    ),
    targets: Type.Optional(Type.Array(targetPlan, { description: "What happens in each application's own tables." })),
    sensitive: Type.Array(sensitiveGain, { description: "Gains that let a user change the policy." }),
    diagnostics: Type.Array(diagnostic),
    bootstrap: marker("The first apply to a store, which needs no authority."),
    override: Type.Optional(text("The reason given for skipping the checks of authority.")),
    people: Type.Optional(texts("The author and approvers. Absent when none were named.")),
    suggestedApprovers: Type.Optional(
      texts("A small set of people who together could authorise all that is not yet authorised."),
    ),
    revision: Type.Optional(Type.Integer({ description: "From the API: the store's revision after the call." })),
    expiring: Type.Optional(Type.Array(expiry, { description: "From `drift`: what expires within a week." })),
    basis: Type.Optional(
      Type.Object(
        { files: Type.String(), store: Type.String(), runtime: Type.Optional(runtimeBasis) },
        { description: "Digests of what was compared." },
      ),
    ),
  },
  { $schema: "http://json-schema.org/draft-07/schema#", title: "Grantline plan" },
);

export type Plan = Static<typeof planSchema>;
export type Change = Static<typeof change>;
export type AccessChange = Static<typeof accessChange>;
export type GovernanceChange = Static<typeof governanceChange>;
export type AccessPath = Static<typeof accessPath>;
export type Expiry = Static<typeof expiry>;
export type Diagnostic = Static<typeof diagnostic>;
export type Binding = Static<typeof binding>;
export type Held = Static<typeof holding>;
export type TargetPlan = Static<typeof targetPlan>;
export type TargetChange = Static<typeof targetChange>;
export type Pending = Static<typeof pending>;
