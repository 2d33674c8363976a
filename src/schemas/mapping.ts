import Type, { type TProperties, type TSchema } from "typebox";
import { type Mapping, PRESETS } from "../policy/mapping.ts";
import { choice, fields, flag, map, name, names, SCALAR, text } from "./fields.ts";

/** Elsewhere null is the same as leaving a field out. Here it is a value, or takes away what a preset gives. */
const keepingNull = (schema: TSchema) => Type.Unsafe({ ...schema, default: null });
const wordOr = (properties: TProperties, description: string) =>
  Type.Unsafe({ ...fields(properties, description), type: ["string", "object"] });
const columns = (description: string) => Type.Unsafe({ type: [...SCALAR, "array"], items: name(), description });

const constant = keepingNull(text("A constant, or null."));
const separator = text("What joins several columns into one name (default: a colon).");
const user = text("The column that holds the user.");
const role = text("The column that holds the role.");
const permission = columns("The column that holds the permission, or several that hold the parts of its name.");
const tenancy = {
  tenant: keepingNull(text("The column that holds the tenant.")),
  eachTenant: flag("Write a row for each tenant, and never a null, though the column allows one."),
};

const entry = (description: string, properties: TProperties) =>
  keepingNull(
    fields(
      {
        table: text("name or schema.name, in its exact letter case."),
        ...properties,
        where: map(constant, "Constants that filter every read and delete, and that every insert writes."),
        insert: map(
          wordOr(
            { sequence: text("A sequence."), value: constant },
            "uuid, now, name, upperName, { sequence } or { value }.",
          ),
          "Values for the other columns of a new row.",
        ),
      },
      description,
    ),
  );

const key = text("The column that other tables hold.");
const lookup = { key, name: columns("The column, or columns, that hold what the policy calls it."), separator };

export const mappingSchema = Type.Unsafe<Mapping>(
  fields({
    preset: choice([...PRESETS], "A framework's own layout. The keys beside it override it."),
    plugin: choice(["organization", "admin"], "better-auth: whose roles these are."),
    domains: flag("casbin: the model has domains."),
    users: entry("The application's users.", {
      ...lookup,
      verified: keepingNull(text("A name gets new access only while this column is neither null nor false.")),
    }),
    tenants: entry("The application's tenants.", lookup),
    permissions: entry("The application's permissions.", { ...lookup, create: flag("Insert those that are missing.") }),
    roles: entry("One row for each role.", { key, name: text("The column that holds the role's name."), ...tenancy }),
    rolePermissions: entry("What each role gives.", { role, permission, separator, ...tenancy }),
    assignments: entry("Who holds which role.", {
      user,
      role,
      ...tenancy,
      cell: choice(["one", "list"], "The roles are in one cell of a user's or a membership's row."),
      empty: wordOr({ value: constant }, "When a cell loses its last role: delete the row, or write { value }."),
    }),
    userPermissions: entry("Permissions given straight to users, which the policy never does.", {
      user,
      permission,
      separator,
      tenant: tenancy.tenant,
    }),
    flags: map(name(), "Boolean columns of the users' table, and the role that each stands for."),
    only: names("The roles that this target gets, by name or pattern."),
    except: names("The roles that it does not get."),
    reserved: names("Names and patterns that no tenant's role may have, whatever their case, spaces and punctuation."),
    prefix: text("It gets only the roles whose names start with this, and knows them without it."),
  }),
);
