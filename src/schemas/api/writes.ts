import Type, { type TProperties, type TSchema } from "typebox";
import { text } from "../described.ts";
import { planSchema } from "../plan.ts";
import {
  common,
  exactly,
  flag,
  inPath,
  type Limits,
  named,
  nameWithin,
  type Operation,
  Optional,
  operation,
  reasonWithin,
} from "./parts.ts";

const MOST_NAMES = 5000;
const MOST_ATTRIBUTES = 50;
const REFUSALS: Operation["problems"] = [409, 422];

const change = planSchema.properties.changes.items;

function fieldsWithin(limits: Limits) {
  const free = Optional(Type.String({ minLength: 0, maxLength: limits.text }));
  const names = Optional(Type.Array(nameWithin(limits), { maxItems: MOST_NAMES }));
  const membership = {
    expires: Optional(text("A date, or an instant such as `2027-03-31T17:00:00Z`.")),
    reason: Optional(Type.String({ minLength: 0, maxLength: limits.reason })),
  };
  const attributes = Type.Object(
    {},
    { additionalProperties: Type.String({ minLength: 0 }), maxProperties: MOST_ATTRIBUTES },
  );
  const mark = Optional(Type.Boolean());
  return {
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
}

export function writeSchemas(limits: Limits) {
  const name = Optional(nameWithin(limits));
  const { op, kind } = change.properties;
  const asked = {
    ...{
      op,
      kind,
      scope: nameWithin(limits),
      name,
      role: name,
      group: name,
      user: name,
      memberGroup: name,
      from: name,
    },
    before: Optional(named("RowFields")),
    after: Optional(named("RowFields")),
  };
  const ofPlans = Object.keys(change.properties).filter((key) => !(key in asked));
  const { $schema, title, ...plan } = planSchema as TSchema & { $schema?: string; title?: string };
  return {
    Change: change,
    Plan: { ...plan, properties: { ...planSchema.properties, changes: Type.Array(named("Change")) } },
    RowFields: {
      ...exactly(Object.assign({}, ...Object.values(fieldsWithin(limits)))),
      description: "Each kind of row takes the fields of its own PUT. The others belong to the files.",
    },
    AskedChange: {
      ...exactly({ ...asked, ...Object.fromEntries(ofPlans.map((key) => [key, Optional(Type.Unknown())])) }),
      description:
        "A change as a plan writes it. What a plan only reports, such as `authorizedBy`, counts for nothing.",
    },
  };
}

export function writePaths(limits: Limits) {
  const fields = fieldsWithin(limits);
  const reason = reasonWithin(limits);
  const write = (id: string, summary: string, details: Operation) =>
    operation(id, summary, named("Plan"), { problems: REFUSALS, ...details });
  const row = (id: string, what: string, properties: TProperties, ...names: string[]) => {
    const parameters = [...inPath(...names), ...["scope", "dryRun", "allowRemovals", "reason"].map(common)];
    return {
      put: write(`put${id}`, `Adds ${what}, or replaces its fields`, {
        parameters,
        body: exactly(properties),
        isBodyOptional: true,
      }),
      delete: write(`delete${id}`, `Removes ${what}, and what depends on it`, { parameters }),
    };
  };
  const ofCommand = (name: string) => [...inPath(name), common("scope"), common("dryRun")];
  return {
    "/v1/changes": {
      post: write("change", "Makes several changes, all or none", {
        body: exactly({
          changes: Type.Array(named("AskedChange"), { maxItems: limits.batch }),
          reason: Optional(reason),
          dryRun: flag("Plans and judges, and writes nothing."),
          allowRemovals: Optional(Type.Integer({ minimum: 0, description: "As `--allow-removals`." })),
          adopt: flag(
            "A scope that SQL writers have made, or that has other members in a target, may be added, and so taken over.",
          ),
        }),
      }),
    },
    "/v1/scopes/{scope}": row("Scope", "a scope", {}, "scope"),
    "/v1/catalog/{permission}": row("Permission", "a permission", fields.permission, "permission"),
    "/v1/roles/{role}": row("Role", "a role", fields.role, "role"),
    "/v1/roles/{role}/extension": row("Extension", "an extension of a role from above", fields.extension, "role"),
    "/v1/users/{user}": row("User", "a user", fields.user, "user"),
    "/v1/users/{user}/roles/{role}": row("RoleOfUser", "a user's assignment", fields.assignment, "user", "role"),
    "/v1/groups/{group}": row("Group", "a group", fields.group, "group"),
    "/v1/groups/{group}/roles/{role}": row("RoleOfGroup", "a group's assignment", fields.assignment, "group", "role"),
    "/v1/groups/{group}/members/{user}": row("Member", "a membership", fields.membership, "group", "user"),
    "/v1/users/{user}/suspension": {
      put: write("suspend", "Takes away all that a user is given at a scope, by default the caller's, and below", {
        parameters: ofCommand("user"),
        body: exactly({ reason, storeOnly: flag("Leaves the targets alone, for when one cannot be written.") }),
        problems: [404, 422],
      }),
      delete: write("resume", "Lifts a suspension", {
        parameters: [...ofCommand("user"), common("reason")],
        problems: [404, 413, 422],
      }),
    },
    "/v1/me/elevations/{role}": {
      put: write("elevate", "Turns on one of the caller's on-demand roles", {
        parameters: ofCommand("role"),
        body: exactly({
          reason,
          for: Optional(text("Such as `2h`.")),
          expires: Optional(text("Or until this instant.")),
        }),
        problems: [422],
      }),
      delete: write("endElevation", "Turns it off", { parameters: ofCommand("role"), problems: [422] }),
    },
  };
}
