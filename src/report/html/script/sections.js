import {
  givenCell,
  groupsCell,
  holderCell,
  link,
  personCell,
  roleCell,
  scopeCell,
  termsCell,
  timeLeft,
} from "./cells.js";
import { data } from "./data.js";
import { dim, el, tag } from "./dom.js";
import { grid } from "./grid.js";
import { allPermissionsCell, givesCell, permissionsCell } from "./permissions.js";
import { isGrantFound, isRowFound, search } from "./search.js";
import { view } from "./view.js";

const GRANT_COLUMNS = {
  Person: personCell,
  Scope: scopeCell,
  Role: roleCell,
  Through: groupsCell,
  Permissions: givesCell,
  Terms: termsCell,
  ...(data.auditLog && !data.auditLog.isBroken && { Given: givenCell }),
};
const since = data.since?.replace(/T00:00:00.000Z$/, "");

/** A section with no `rows` is left out. `ignores` names the fields that do not narrow it, and `isFolded` the rows to ask for. */
export const SECTIONS = [
  {
    title: "Access",
    about: "Each path by which a person holds a role. It applies at its scope and everywhere below.",
    rows: data.grants,
    isFolded: ({ isDefault }) => isDefault,
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "Holders of *",
    about: "Grants of every permission, those added later too.",
    rows: data.grants.filter(({ everything }) => everything),
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "On demand or suspended",
    about: "Grants that are on demand or elevated, and those that suspended people get back when they are resumed.",
    rows: data.grants.filter(({ status }) => status !== "active"),
    isFound: isGrantFound,
    columns: GRANT_COLUMNS,
  },
  {
    title: "Role matrix",
    about: "What each role gives, included roles and patterns too.",
    rows: data.matrix,
    isFound: ({ role, scope, list }) => search.role(role) && search.scope(scope) && search.gives(list),
    ignores: ["person"],
    draw: grid,
  },
  {
    title: "Expiring",
    about: `Assignments and memberships that end within ${data.expiringWithin}, soonest first. A date means the end of that day in UTC.`,
    rows: data.expiring,
    isFound: isRowFound,
    ignores: ["permission"],
    columns: {
      Holder: holderCell,
      Scope: scopeCell,
      Loses: (row) => (row.role === undefined ? [dim("membership of "), link("person", row.group)] : roleCell(row)),
      Expires: ({ expires }) => expires,
      "Time left": timeLeft,
    },
  },
  {
    title: "Unused roles",
    about: "Roles that nobody holds: not directly, by group, by default, on demand or through another role.",
    rows: data.unusedRoles,
    isFound: ({ role, scope }) => search.role(role) && search.scope(scope),
    ignores: ["person", "permission"],
    columns: {
      Role: roleCell,
      "Defined at": scopeCell,
      Why: ({ isAssigned }) => dim(isAssigned ? "Its assignments have expired or reach nobody" : "Not assigned"),
    },
  },
  {
    title: "Redundant",
    about: "Assignments that can all be removed, and nobody loses a permission, now or later.",
    rows: data.redundant,
    isFound: isRowFound,
    ignores: ["permission"],
    columns: {
      Holder: holderCell,
      Scope: scopeCell,
      Role: roleCell,
      "Covered by": ({ coveredBy }) => coveredBy.map(({ path, scope }) => el("div", null, path, dim(` (${scope})`))),
      "Without it": ({ keepsRole }) =>
        dim(keepsRole ? "Still holds the role" : "Keeps the permissions, but not the role's name"),
    },
  },
  {
    title: "Changes",
    about: `What people gained and lost since ${since}, net, by applied changes and by expiry. Rows written with SQL are not counted.`,
    rows: data.accessChanges,
    isFound: ({ user, through, scope, list }) =>
      search.person(user, ...through.slice(0, -1)) &&
      search.role(through.at(-1)) &&
      search.scope(scope) &&
      search.gives(list),
    columns: {
      Person: personCell,
      Change: ({ effect }) => (effect === "gain" ? tag("warning", "+ gained") : tag("info", "− lost")),
      Scope: scopeCell,
      Role: ({ through }) => link("role", through.at(-1)),
      Through: ({ through, isDefault }) => groupsCell({ groups: through.slice(0, -1), isDefault }),
      Permissions: (row) => (view.isPrinting ? allPermissionsCell(row) : permissionsCell(row.list)),
    },
  },
  {
    title: "Audit log",
    about: `Every entry since ${since}, newest first. The log's hash chain was intact.`,
    rows: data.log,
    isFound: ({ people, roles, scopes }) =>
      search.person(...people) && search.role(...roles) && (!search.typed.scope || scopes.some(search.scope)),
    ignores: ["permission"],
    columns: {
      Entry: ({ seq }) => dim(String(seq)),
      When: ({ at }) => el("time", { class: "whole" }, at),
      What: ({ what }) => el("span", { class: "whole" }, what),
      Subject: ({ thing, where }) => [el("b", null, thing), " ", where],
      Details: ({ details }) => details,
      Who: ({ attribution }) => dim(attribution),
    },
  },
].filter(({ rows }) => rows);
