import Type, { type TOptional, type TProperties, type TSchema, type TUnknown } from "typebox";
import { text } from "../described.ts";
import { type Change, planSchema } from "../plan.ts";
import { LIMITS } from "./limits.ts";
import { changeRef, exactly, flag, nameText, Optional, planRef, reasonText, refsTo, refTo } from "./parts.ts";
import { common, route } from "./route.ts";

const MOST_NAMES = 5000;
const MOST_ATTRIBUTES = 50;

const name = Optional(nameText);
const names = Optional(Type.Array(nameText, { maxItems: MOST_NAMES }));
const free = Optional(Type.String({ minLength: 0, maxLength: LIMITS.text }));
const mark = Optional(Type.Boolean());
const membership = {
  expires: Optional(text("A date, or an instant such as `2027-03-31T17:00:00Z`.")),
  reason: Optional(Type.String({ minLength: 0, maxLength: LIMITS.reason })),
};
const attributes = Type.Object(
  {},
  { additionalProperties: Type.String({ minLength: 0 }), maxProperties: MOST_ATTRIBUTES },
);

const fields = {
  permission: { description: free },
  role: { title: free, description: free, permissions: names, includes: names },
  extension: { permissions: names },
  user: { name: free, email: free, attributes: Optional(attributes) },
  group: { description: free, maintainers: names },
  membership,
  assignment: { ...membership, onDemand: mark },
  guardRails: {
    ...{ platformOnly: mark, wildcard: mark, system: mark, protected: mark, external: mark },
    ...{ assignableBy: names, approvals: Optional(Type.Integer()), maxDuration: free, github: free, githubId: free },
  },
};

const change = planSchema.properties.changes.items;
const rowFields = Optional(refTo<object>("RowFields"));
const asked = {
  op: change.properties.op,
  kind: change.properties.kind,
  scope: nameText,
  ...{ name, role: name, group: name, user: name, memberGroup: name, from: name },
  before: rowFields,
  after: rowFields,
};
/** The other fields of a plan's change. They are accepted, so that a plan's changes can be sent back as they are. */
const reported = Object.fromEntries(
  Object.keys(change.properties)
    .filter((key) => !(key in asked))
    .map((key) => [key, Optional(Type.Unknown())]),
) as Record<Exclude<keyof Change, keyof typeof asked>, TOptional<TUnknown>>;

const { $schema, title, ...plan } = planSchema as TSchema & { $schema?: string; title?: string };

export const writeSchemas = {
  Change: change,
  Plan: { ...plan, properties: { ...planSchema.properties, changes: Type.Array(changeRef) } } as TSchema,
  RowFields: {
    ...exactly<TProperties>(Object.assign({}, ...Object.values(fields))),
    description: "Each kind of row takes the fields of its own PUT. The others belong to the files.",
  },
  AskedChange: Type.Object(
    { ...asked, ...reported },
    {
      additionalProperties: false,
      description:
        "A change as a plan writes it. What a plan only reports, such as `authorizedBy`, counts for nothing.",
    },
  ),
};

const WRITE = { access: "write", reply: planRef, problems: [409, 422] } as const;

/** The two routes of one row, such as `putRole` and `deleteRole`. */
function rowRoutes<Id extends string, Path extends string>(id: Id, path: Path, what: string, properties: TProperties) {
  const details = { ...WRITE, query: common("scope", "dryRun", "allowRemovals", "reason") };
  const put = route("PUT", path, `Adds ${what}, or replaces its fields`, {
    ...details,
    body: exactly(properties),
    isBodyOptional: true,
  });
  const remove = route("DELETE", path, `Removes ${what}, and what depends on it`, details);
  return { [`put${id}`]: put, [`delete${id}`]: remove } as Record<`put${Id}`, typeof put> &
    Record<`delete${Id}`, typeof remove>;
}

export const writeRoutes = {
  change: route("POST", "/changes", "Makes several changes, all or none", {
    ...WRITE,
    body: exactly({
      changes: Type.Array(refsTo(writeSchemas).AskedChange, { maxItems: LIMITS.batch }),
      reason: Optional(reasonText),
      dryRun: flag("Plans and judges, and writes nothing."),
      allowRemovals: Optional(Type.Integer({ minimum: 0, description: "As `--allow-removals`." })),
      adopt: flag(
        "A scope that SQL writers have made, or that has other members in a target, may be added, and so taken over.",
      ),
    }),
  }),
  ...rowRoutes("Scope", "/scopes/{scope}", "a scope", {}),
  ...rowRoutes("Permission", "/catalog/{permission}", "a permission", fields.permission),
  ...rowRoutes("Role", "/roles/{role}", "a role", fields.role),
  ...rowRoutes("Extension", "/roles/{role}/extension", "an extension of a role from above", fields.extension),
  ...rowRoutes("User", "/users/{user}", "a user", fields.user),
  ...rowRoutes("RoleOfUser", "/users/{user}/roles/{role}", "a user's assignment", fields.assignment),
  ...rowRoutes("Group", "/groups/{group}", "a group", fields.group),
  ...rowRoutes("RoleOfGroup", "/groups/{group}/roles/{role}", "a group's assignment", fields.assignment),
  ...rowRoutes("Member", "/groups/{group}/members/{user}", "a membership", fields.membership),
  suspend: route(
    "PUT",
    "/users/{user}/suspension",
    "Takes away all that a user is given at a scope, by default the caller's, and below",
    {
      ...WRITE,
      query: common("scope", "dryRun"),
      body: exactly({
        reason: reasonText,
        storeOnly: flag("Leaves the targets alone, for when one cannot be written."),
      }),
      problems: [404, 422],
    },
  ),
  resume: route("DELETE", "/users/{user}/suspension", "Lifts a suspension", {
    ...WRITE,
    query: common("scope", "dryRun", "reason"),
    problems: [404, 413, 422],
  }),
  elevate: route("PUT", "/me/elevations/{role}", "Turns on one of the caller's on-demand roles", {
    ...WRITE,
    query: common("scope", "dryRun"),
    body: exactly({
      reason: reasonText,
      for: Optional(text("Such as `2h`.")),
      expires: Optional(text("Or until this instant.")),
    }),
    problems: [422],
  }),
  endElevation: route("DELETE", "/me/elevations/{role}", "Turns it off", {
    ...WRITE,
    query: common("scope", "dryRun"),
    problems: [422],
  }),
};
