import { type Mapping, PRESETS, type Preset } from "../../policy/mapping.ts";
import { columnNamed, type Relation, relationNamed } from "../../targets/catalog.ts";
import { foreignKeyTo, labelOf, type Survey, tellsRowsApart } from "./survey.ts";

/** Tells a preset by its tables, and writes beside it whatever this database does otherwise. */

export type Targets = Map<string, Mapping>;

const SIGNS: Record<Preset, string[][]> = {
  django: [["auth_group_permissions.permission_id", "django_content_type.app_label"]],
  "better-auth": [
    ["member.organizationId", "user.emailVerified"],
    ["member.organization_id", "user.email_verified"],
    ["user.role", "user.emailVerified", "user.banned"],
    ["user.role", "user.email_verified", "user.banned"],
  ],
  spatie: [["model_has_roles.model_type", "role_has_permissions.role_id"]],
  casbin: [["casbin_rule.ptype", "casbin_rule.v0"]],
};

function find({ catalog }: Survey, path: string) {
  const [table = "", name = ""] = path.split(".");
  const relation = relationNamed(catalog, table);
  const column = columnNamed(relation, name);
  return relation && column && ([relation, column] as const);
}

export function presetsIn(survey: Survey): Preset[] {
  return PRESETS.filter((preset) => SIGNS[preset].some((signs) => signs.every((path) => find(survey, path))));
}

async function valuesAt(survey: Survey, path: string): Promise<(string | null)[]> {
  const found = find(survey, path);
  return found?.[1].mayRead ? (await survey.valuesOf(...found)).map(([value]) => value) : [];
}

/** An application that verifies nobody's address would have every user pending for ever. */
async function verification(survey: Survey, path: string): Promise<Mapping> {
  const values = await valuesAt(survey, path);
  if (values.length === 0 || values.some((value) => value !== null && value !== "false")) return {};
  survey.assume(
    "No user's email address is verified, so one that is not counts too. Whoever first signs up with an address gets its access.",
    "Once the application verifies addresses, remove verified: null from the target.",
  );
  return { users: { verified: null } };
}

/** A custom user model renames the users' table, and its two links. */
function customUser(survey: Survey): Mapping {
  const { catalog } = survey;
  const users = catalog.relations.find(
    (relation) => columnNamed(relation, "is_superuser") && columnNamed(relation, "password"),
  );
  if (!users || users.name === "auth_user") return {};
  const link = (suffix: string) => {
    const relation = catalog.relations.find(
      ({ schema, name }) => schema === users.schema && name === users.name + suffix,
    );
    return relation ? { table: labelOf(relation), user: foreignKeyTo(relation, users)[0]?.column ?? "user_id" } : null;
  };
  const name = ["username", "email"].find((column) => columnNamed(users, column)) ?? "id";
  survey.assume(`The users are taken to be ${users.name}, named by ${name}.`);
  return {
    users: {
      table: labelOf(users),
      key: users.uniques[0]?.[0] ?? "id",
      name,
      ...(!columnNamed(users, "is_active") && { where: {} }),
    },
    assignments: link("_groups"),
    userPermissions: link("_user_permissions"),
    ...(!columnNamed(users, "is_staff") && { flags: { is_superuser: "superuser" } }),
  };
}

async function django(survey: Survey): Promise<Targets> {
  const custom = customUser(survey);
  const groups = relationNamed(survey.catalog, "auth_group");
  const flags = custom.flags ?? { is_superuser: "superuser", is_staff: "admin-site" };
  const taken = groups ? await namesAmong(survey, groups, Object.values(flags)) : [];
  const renamed = Object.entries(flags).map(([column, role]) => [
    column,
    taken.includes(role) ? `django-${role}` : role,
  ]);
  return new Map([
    ["app", { preset: "django", ...custom, ...(taken.length > 0 && { flags: Object.fromEntries(renamed) }) }],
  ]);
}

async function namesAmong(survey: Survey, roles: Relation, names: string[]): Promise<string[]> {
  const column = columnNamed(roles, "name");
  const values = column?.mayRead ? await survey.valuesOf(roles, column) : [];
  return names.filter((name) => values.some(([value]) => value === name));
}

/** Both plugins have a role called admin, so the admin plugin's get a prefix and a target of their own. */
async function betterAuth(survey: Survey): Promise<Targets> {
  const users = await verification(
    survey,
    find(survey, "user.emailVerified") ? "user.emailVerified" : "user.email_verified",
  );
  const shared: Mapping = { preset: "better-auth", ...users };
  if (!find(survey, "user.role")) return new Map([["app", shared]]);
  if (!find(survey, "member.role")) return new Map([["app", { ...shared, plugin: "admin" }]]);
  return new Map([
    ["app", { ...shared, except: ["site-*"] }],
    ["site", { ...shared, plugin: "admin", prefix: "site-" }],
  ]);
}

async function usualValue(survey: Survey, path: string, usual: string): Promise<string | undefined> {
  const values = await valuesAt(survey, path);
  const chosen = values.length === 0 || values.includes(usual) ? usual : (values[0] ?? usual);
  const others = values.filter((value) => value !== chosen);
  if (others.length > 0)
    survey.assume(
      `Only rows whose ${path} is ${chosen} are imported. Those of ${others.slice(0, 5).join(", ")} are left alone.`,
    );
  return chosen === usual ? undefined : chosen;
}

async function spatie(survey: Survey): Promise<Targets> {
  const guard = await usualValue(survey, "roles.guard_name", "web");
  const model = await usualValue(survey, "model_has_roles.model_type", "App\\Models\\User");
  const [ofGuard, ofModel] = [guard && { where: { guard_name: guard } }, model && { where: { model_type: model } }];
  const mapping: Mapping = {
    preset: "spatie",
    ...(await verification(survey, "users.email_verified_at")),
    ...(ofGuard && { roles: ofGuard, permissions: ofGuard }),
    ...(ofModel && { assignments: ofModel, userPermissions: ofModel }),
  };
  const teams = find(survey, "model_has_roles.team_id") && !find(survey, "teams.slug") && find(survey, "teams.name");
  if (teams) {
    const isUsable = await tellsRowsApart(survey, ...teams);
    if (!isUsable) mapping.tenants = { name: "id" };
    survey.assume(
      isUsable
        ? "Teams are named by teams.name, which their members may be able to choose."
        : "Teams are named by their ids, as their names are not unique.",
    );
  }
  return new Map([["app", mapping]]);
}

async function casbin(survey: Survey): Promise<Targets> {
  const others = (await valuesAt(survey, "casbin_rule.ptype")).filter((kind) => kind !== "p" && kind !== "g");
  if (others.length > 0)
    survey.refuse(
      `Only p and g rules can be imported, not ${others.join(", ")}.`,
      "Write what they mean as p and g rules.",
    );
  survey.assume(
    "The model is taken to be Casbin's RBAC: p is subject, object, action and g is user, role, each with a domain if g has one.",
    "Check that against the application's model file.",
  );
  return new Map([["app", { preset: "casbin" }]]);
}

export function targetsOfPreset(survey: Survey, preset: Preset): Promise<Targets> {
  return { django, "better-auth": betterAuth, spatie, casbin }[preset](survey);
}
