import { compareText, keyOf } from "../policy/names.ts";
import { userText } from "../policy/person-text.ts";
import { compareScopes, parentOf, ROOT } from "../policy/scope.ts";
import { expiryText } from "../policy/time.ts";
import type { AccessPath, Change, Held, Plan } from "../schemas/plan.ts";
import { groupBy } from "../util/maps.ts";
import { count, numeral, some } from "../util/words.ts";
import { changeCells, labelOf } from "./changes.ts";
import type { Cell } from "./style.ts";

/**
 * Results as people read them. Nothing here decides anything. This file turns a plan into titled tables, which `text.ts` and
 * `markdown.ts` lay out; the others render checks, the log, the matrix and the access review. Users' text stays text in each.
 */

export interface PlanSection {
  title: string;
  rows: Cell[][];
  /** How many things the rows leave out. */
  omitted: number;
  /** Some row stands for many alike. */
  isFolded?: boolean;
}

/** Up to `rows` things are listed one by one, with `items` of each list. More than that are summarised. */
export interface Detail {
  rows: number;
  items: number;
}

export const READABLE: Detail = { rows: 100, items: 4 };
export const FULL: Detail = { rows: Number.POSITIVE_INFINITY, items: Number.POSITIVE_INFINITY };

/** A short plan leads with its effect on people. A long one leads with the change, which would else be out of sight. */
export function isLong(sections: readonly PlanSection[]): boolean {
  const rows = sections.reduce((sum, { rows, omitted }) => sum + rows.length + omitted, 0);
  return rows > 6 || sections.some(({ isFolded }) => isFolded);
}

function summaryOf<T>(
  title: string,
  things: readonly T[],
  { rows }: Detail,
  cellsOf: (thing: T) => Cell[],
): PlanSection {
  const shown = things.length <= rows ? things : things.slice(0, Math.ceil(rows / 5));
  return { title, rows: shown.map(cellsOf), omitted: things.length - shown.length };
}

/** Whether rows that say the same, in so many scopes, are better said once. */
function isCrowd(lines: number, scopes: number, { rows }: Detail): boolean {
  return lines > 2 && (lines > rows / 8 || scopes >= rows / 25);
}

const distinct = (texts: readonly string[]) => [...new Set(texts)];

/** "in 40 tenants: acme, globex and 38 more" */
function scopesText(scopes: readonly string[]): string {
  const areTenants = scopes.every((scope) => parentOf(scope) === ROOT);
  return `in ${count(scopes.length, areTenants ? "tenant" : "scope")}: ${some(scopes.toSorted(compareScopes), 2)}`;
}

/** What is gained at the platform holds in every tenant, which a bare / does not show. */
function whereOf({ tenants }: Plan, scope: string): string {
  if (scope !== ROOT || tenants === undefined) return scope;
  return `/ (holds in ${tenants === 1 ? "the 1 tenant" : `all ${numeral(tenants)} tenants`})`;
}

export function accessSections(plan: Plan, detail: Detail): PlanSection[] {
  const { paths, eligiblePaths = [], adopted = [], prolonged = [], verdict, changes } = plan;
  const isAhead = verdict === "drifted" && !changes.some(({ healed }) => healed);
  const when = isAhead ? ", once the drift is undone" : "";
  return [
    pathSection(plan, `Access${when}`, paths, detail),
    pathSection(plan, `Access that can be turned on, on demand${when}`, eligiblePaths, detail),
    pathSection(plan, "Access that lasts longer", prolonged, detail),
    pathSection(plan, "Access that was given outside the policy, and is now kept", adopted, detail),
    pathSection(plan, "Power to govern", governanceAsPaths(plan), detail),
  ];
}

/** With actions in place of permissions, and no path, so that many people and tenants are summarised as for access. */
function governanceAsPaths({ governance = [] }: Plan): AccessPath[] {
  return governance.flatMap(({ users, scope, gains, loses, onDemand }) =>
    (["gain", "loss"] as const).flatMap((effect) => {
      const actions = (effect === "gain" ? gains : loses).map((action) => (onDemand ? `${action} on demand` : action));
      return actions.length > 0 ? { users, scope, effect, permissions: actions, through: [] } : [];
    }),
  );
}

function heldText({ permissions, onDemand }: Held, { items }: Detail): string {
  return some(permissions, items) + (onDemand ? ", on demand" : "");
}

export function bindingSection(plan: Plan, detail: Detail): PlanSection {
  const rows = (plan.bindings ?? []).flatMap(({ account, user, scope, holds }) =>
    (holds.length > 0 ? holds : [{ scope, permissions: ["nothing yet"] }]).map((held): Cell[] => [
      ["green", `+ GitHub account ${account}`],
      `can act as ${user}`,
      whereOf(plan, held.scope),
      `who holds ${heldText(held, detail)}`,
    ]),
  );
  return summaryOf("Accounts", rows, detail, (row) => row);
}

export function remainingSection({ remaining }: Plan, detail: Detail): PlanSection {
  return summaryOf("Access that is left", remaining?.holds ?? [], detail, (held) => [
    ["yellow", `! ${remaining?.user}`],
    held.scope,
    heldText(held, detail),
  ]);
}

/** Paths with the same effect, as one row. */
function pathCells(plan: Plan, alike: readonly AccessPath[], { items }: Detail): Cell[] {
  const { effect, permissions, scope = ROOT } = alike[0] ?? {};
  const users = distinct(alike.flatMap((path) => path.users));
  const scopes = distinct(alike.map((path) => path.scope));
  const ways = distinct(alike.map(({ through }) => through.join(" → ")));
  const roles = distinct(alike.flatMap(({ through }) => through.slice(-1)));
  const what = some(permissions ?? [], items);
  return [
    some(users, 2),
    scopes.length > 1 ? scopesText(scopes) : effect === "gain" ? whereOf(plan, scope) : scope,
    effect === "gain" ? ["green", `+ ${what}`] : ["red", `- ${what}`],
    roles.length > 0 ? ["dim", `through ${ways.length === 1 ? ways[0] : some(roles, 3)}`] : "",
  ];
}

const peopleOn = (paths: readonly AccessPath[]) => paths.reduce((sum, { users }) => sum + users.length, 0);

function pathSection(plan: Plan, title: string, paths: readonly AccessPath[], detail: Detail): PlanSection {
  // A gain at the platform is never hidden among those in tenants.
  const groups = groupBy(paths, ({ effect, scope, permissions }) =>
    keyOf(effect, Number(scope === ROOT), ...permissions),
  );
  const crowds = new Set(
    [...groups.values()].filter((alike) =>
      isCrowd(peopleOn(alike), distinct(alike.map(({ scope }) => scope)).length, detail),
    ),
  );
  const others = [...groups.values()].filter((alike) => !crowds.has(alike)).flat();

  const isPersonal = peopleOn(others) + crowds.size <= detail.rows;
  const singles = isPersonal
    ? others.flatMap((path) => path.users.map((user) => ({ ...path, users: [user] })))
    : others;
  singles.sort((a, b) => compareText(a.users[0] ?? "", b.users[0] ?? "") || compareScopes(a.scope, b.scope));
  const rows = [...crowds, ...singles.map((path) => [path])];
  if (!isPersonal)
    rows.sort((a, b) => compareText(b[0]?.effect ?? "", a[0]?.effect ?? "") || peopleOn(b) - peopleOn(a));
  return { ...summaryOf(title, rows, detail, (alike) => pathCells(plan, alike, detail)), isFolded: crowds.size > 0 };
}

export function sensitiveSection(plan: Plan, detail: Detail): PlanSection {
  const groups = groupBy(plan.sensitive, ({ scope, permissions, onDemand }) =>
    keyOf(Number(scope === ROOT), Number(onDemand), ...permissions),
  );
  // Each of these is to be read, so they are folded only across tenants, however many people one scope has.
  const rows = [...groups.values()].flatMap((alike) => {
    const scopes = distinct(alike.map(({ scope }) => scope)).length;
    return isCrowd(scopes, scopes, detail) ? [alike] : alike.map((gain) => [gain]);
  });
  const section = summaryOf("Gains that govern the policy", rows, { ...detail, rows: detail.rows / 2 }, (alike) => {
    const { scope = ROOT, permissions = [], onDemand } = alike[0] ?? {};
    const accounts = distinct(alike.flatMap((gain) => gain.accounts));
    return [
      ["yellow", `! ${some(distinct(alike.map(({ user }) => user)), 2)}`],
      alike.length > 1 ? scopesText(distinct(alike.map((gain) => gain.scope))) : whereOf(plan, scope),
      permissions.join(", ") + (onDemand ? ", on demand" : ""),
      [
        "dim",
        accounts.length > 0 ? `GitHub: ${some(accounts, alike.length > 1 ? 2 : accounts.length)}` : "no GitHub account",
      ],
    ];
  });
  return { ...section, isFolded: rows.length < plan.sensitive.length };
}

export function expirySection({ expiring = [] }: Plan, detail: Detail): PlanSection {
  return summaryOf("Expires within a week", expiring, detail, ({ user, group, role, scope, expires }) => [
    ["yellow", `~ ${user ?? `group ${group}`}`],
    `${role ?? group} (${scope})`,
    expiryText(Date.parse(expires)),
  ]);
}

/** Who must authorise a change: "ada", "one of ada, olga" or "2 of ada, olga". */
export function quorumText(approvals: number | undefined, people: readonly string[], most: number): string {
  const needed = approvals ? `${approvals + 1} of ` : people.length > 1 ? "one of " : "";
  return needed + some(people, most);
}

function authorityCell(plan: Plan, { cause, authorizedBy, blocked, approvals }: Change, { items }: Detail): Cell {
  if (blocked) return ["red", "not authorised"];
  if (cause === "drift" || authorizedBy.length === 0) return "";
  if (plan.people) return ["dim", `authorised by ${some(authorizedBy.map(userText), items)}`];
  return ["dim", `needs ${quorumText(approvals, authorizedBy.map(userText), items)}`];
}

const WEIGHT: Record<Change["op"], number> = { remove: 1, change: 2, rename: 3, add: 4 };

/** Roles that change only because they include one that does, as one row. */
function indirectCells(plan: Plan, changes: readonly Change[], detail: Detail): Cell[] {
  const [first] = changes;
  if (!first) return [];
  const authorizedBy = first.authorizedBy.filter((user) => changes.every((other) => other.authorizedBy.includes(user)));
  const blocked = changes.find((change) => change.blocked);
  return [
    labelOf(first),
    some(distinct(changes.flatMap(({ role }) => role ?? [])), 2),
    scopesText(distinct(changes.map(({ scope }) => scope))),
    "through a role that each includes",
    authorityCell(plan, blocked ?? { ...first, authorizedBy }, detail),
  ];
}

/** How many changes there are of each sort, and where. */
function tallyRows(changes: readonly Change[]): Cell[][] {
  return [...groupBy(changes, ({ op, kind }) => keyOf(op, kind)).values()].flatMap((alike) => {
    const scopes = [...groupBy(alike, ({ scope }) => scope)].sort(([, a], [, b]) => b.length - a.length);
    const where = scopes.map(([scope, here]) =>
      here.length > 1 && scopes.length > 1 ? `${scope} (${numeral(here.length)})` : scope,
    );
    return alike[0] ? [[labelOf(alike[0]), numeral(alike.length), some(where, 3)]] : [];
  });
}

export function changeSections(plan: Plan, detail: Detail): PlanSection[] {
  const titleOf = ({ cause, healed }: Change) =>
    cause !== "drift" ? "Changes" : healed || plan.verdict === "applied" ? "Drift undone" : "Drift to undo";
  const cellsOf = (change: Change) => [...changeCells(change, detail.items), authorityCell(plan, change, detail)];
  return [...groupBy(plan.changes, titleOf)].flatMap(([title, changes]) => {
    const isIndirectRole = (change: Change) => change.indirect && change.kind === "role";
    const indirect = changes.filter(isIndirectRole);
    const isFolded = isCrowd(indirect.length, indirect.length, detail);
    const listed = isFolded ? changes.filter((change) => !isIndirectRole(change)) : changes;
    if (listed.length <= detail.rows) {
      const rows = listed.map(cellsOf).concat(isFolded ? [indirectCells(plan, indirect, detail)] : []);
      return [{ title, rows, omitted: 0, isFolded }];
    }

    // Among many additions, the few changes of another sort are what a reviewer must not miss.
    const weightOf = (change: Change) => (change.blocked ? 0 : WEIGHT[change.op]);
    const notable = changes.filter((change) => weightOf(change) < WEIGHT.add).sort((a, b) => weightOf(a) - weightOf(b));
    const among = summaryOf("Among them", notable, detail, cellsOf);
    return [
      { title, rows: tallyRows(changes), omitted: 0 },
      { ...among, omitted: changes.length - among.rows.length },
    ];
  });
}
