import { memoized } from "../util/maps.ts";
import { sectionsBelow, sectionsTo } from "./lookup.ts";
import { BARE, type Owned, type Policy, type Section } from "./model.ts";
import { type Delta, deltaAt, type RowGroup, type Rows, rowGroupsOf, rowsAt, withDeltas } from "./rows.ts";
import { lastSegment, parentOf, pathTo, ROOT, tenantOf } from "./scope.ts";
import { canonical } from "./values.ts";

/** Each row of the applied policy is the files' or the run-time API's, and the files say which kinds the API may have. */

export const RUNTIME_KINDS = ["users", "assignments", "groups", "roles", "permissions"] as const;

export type RuntimeKind = (typeof RUNTIME_KINDS)[number];

const BARE_AT_RUNTIME: Owned = Object.freeze({ owner: "runtime" });

export function isRuntime(row: object | undefined): boolean {
  return row !== undefined && row !== BARE && (row as Owned).owner === "runtime";
}

export function asRuntime(row: object): object {
  return Object.keys(row).length === 0 ? BARE_AT_RUNTIME : { ...row, owner: "runtime" };
}

export function withoutOwner<T extends object | undefined>(row: T): T {
  return isRuntime(row) ? (canonical({ ...row, owner: undefined }) as T) : row;
}

const runtimeCountIn = memoized((rows: Rows) => {
  let amount = 0;
  for (const row of rows.values()) if (isRuntime(row)) amount++;
  return amount;
});

function rowGroupsIn(section: Section, scope: string): [RowGroup, Rows][] {
  const alone = new Map([[scope, section]]);
  return Array.from(rowGroupsOf(alone), (rowGroup) => [rowGroup, rowsAt(alone, rowGroup)]);
}

/** How many of a section's rows are the API's. */
export const runtimeCountOf = memoized((section: Section) =>
  rowGroupsIn(section, ROOT).reduce((sum, [, rows]) => sum + runtimeCountIn(rows), 0),
);

export function hasRuntimeRows(policy: Policy): boolean {
  return [...policy.values()].some((section) => runtimeCountOf(section) > 0);
}

/** Each as an addition. */
export function* runtimeRowsOf(policy: Iterable<[string, Section]>): Generator<Delta> {
  for (const [scope, section] of policy) {
    for (const [rowGroup, rows] of runtimeCountOf(section) > 0 ? rowGroupsIn(section, scope) : []) {
      if (runtimeCountIn(rows) === 0) continue;
      for (const [name, row] of rows) if (isRuntime(row)) yield deltaAt(rowGroup, name, undefined, row);
    }
  }
}

/** The policy less its run-time rows. */
export function filesPartOf(policy: Policy): Policy {
  return withDeltas(
    policy,
    Array.from(runtimeRowsOf(policy), (row) => deltaAt(row, row.name)),
  );
}

const filesPartOfSection = memoized((section: Section) => filesPartOf(new Map([[ROOT, section]])).get(ROOT) ?? section);

/**
 * A policy as it is around a scope without the scopes and rows that were made at run time below it. It answers only for that
 * scope, and for those above and below.
 */
export const withoutRuntimeRowsBelow = memoized((policy: Policy, scope: string): Policy => {
  const [own, below] = [policy.get(scope), sectionsBelow(policy, scope)];
  if (!own || (runtimeCountIn(own.scopes) === 0 && below.every(([, section]) => runtimeCountOf(section) === 0)))
    return policy;
  const scopes = new Map([...own.scopes].filter(([, row]) => !isRuntime(row)));
  return new Map([
    ...sectionsTo(policy, scope),
    [scope, { ...own, scopes }],
    ...below.map(([at, section]) => [at, filesPartOfSection(section)] as const),
  ]);
});

export function isNamedInFiles(policy: Policy, scope: string): boolean {
  const parent = parentOf(scope);
  const row = parent === undefined ? BARE : policy.get(parent)?.scopes.get(lastSegment(scope));
  return row !== undefined && !isRuntime(row);
}

/** The kinds of rows that may be made at a scope, which need not exist yet. */
export function kindsAllowedAt(policy: Policy, scope: string): readonly RuntimeKind[] {
  const setting = isNamedInFiles(policy, scope) ? "runtime" : "runtimeScopes";
  const [at, section] = sectionsTo(policy, scope).findLast(([, { settings }]) => settings.has(setting)) ?? [];
  // Or anybody could sign up inside a tenant of the files.
  if (setting === "runtimeScopes" && at === ROOT && isNamedInFiles(policy, tenantOf(scope))) return [];
  return (section?.settings.get(setting)?.value ?? []) as RuntimeKind[];
}

/** Whether access at a scope can change only through the files and commands. */
export function isClosedToRuntime(policy: Policy, scope: string): boolean {
  const hasRows = ({ scopes, ...tables }: Section) => runtimeCountOf({ ...tables, scopes: new Map() }) > 0;
  return (
    isNamedInFiles(policy, scope) &&
    pathTo(scope).every((at) => kindsAllowedAt(policy, at).length === 0) &&
    !sectionsTo(policy, scope).some(([, section]) => hasRows(section))
  );
}

/** Of one kind, or of any. */
export function allowsRuntimeRows(policy: Policy, kind?: RuntimeKind): boolean {
  return [...policy.values()].some(({ settings }) =>
    ["runtime", "runtimeScopes"].some((setting) =>
      ((settings.get(setting)?.value ?? []) as RuntimeKind[]).some((it) => it === (kind ?? it)),
    ),
  );
}
