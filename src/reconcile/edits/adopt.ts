import { diff } from "../../changes/diff.ts";
import { classifyDrift, scopeOfRow } from "../../changes/drift.ts";
import { keyReferences } from "../../changes/references.ts";
import { withRelatedRows } from "../../changes/runtime/related.ts";
import { editSource, withFiles } from "../../files/edit/edit.ts";
import { isWritable } from "../../files/edit/tables.ts";
import { InvalidFiles, linesOf, writtenRow } from "../../files/edit/verify.ts";
import { locate } from "../../files/read/read.ts";
import type { Source, SourceFile } from "../../files/source.ts";
import { Failure, finding } from "../../policy/findings.ts";
import { hasScope, homeOf } from "../../policy/lookup.ts";
import { BARE, type Policy } from "../../policy/model.ts";
import { isRuntime, kindsAllowedAt, runtimeRowsOf, withoutOwner } from "../../policy/ownership.ts";
import { type Address, type Delta, deltaAt, rowAt, withDeltas } from "../../policy/rows.ts";
import { childOf, inScope, isWithin, lastSegment, parentOf, pathTo, ROOT } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import type { Plan } from "../../schemas/plan.ts";
import { type Connection, type Database, noStore } from "../../store/database.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { adoptionOf } from "../../targets/adoption.ts";
import { targetDrift } from "../drift.ts";
import { readState, refusalOf, type StoreState } from "../state.ts";
import { planWithTargets } from "../targets/with-files.ts";
import { barePlan, type Validated, validate } from "../validate.ts";

/** A row is chosen if, for each kind that is given, it is about one of the names. An empty choice is all drift. */
export interface Choice {
  user?: string[];
  group?: string[];
  role?: string[];
  /** With all that lies below. */
  scope?: string[];
  /** Run-time rows can be chosen too. */
  runtime?: boolean;
}

interface Adoption {
  /** The files to save: none if there is nothing to adopt, or the result would be invalid. */
  changed: SourceFile[];
  /** Of the files once they are saved. */
  plan: Plan;
}

function namesIn(row: Address, table: "users" | "groups" | "roles"): string[] {
  if (row.table === table) return [row.name];
  if (table === "users") return row.table === "members" || row.table === "userAssignments" ? [row.name] : [];
  return keyReferences(row).flatMap((reference) => (reference.table === table ? [row[reference.part]] : []));
}

function isChosen(row: Address, { user, group, role, scope }: Choice): boolean {
  const isAbout = (table: "users" | "groups" | "roles", names?: string[]) =>
    !names || namesIn(row, table).some((name) => names.includes(name));
  const isInScope = !scope || scope.some((outer) => isWithin(scopeOfRow(row), outer));
  return isInScope && isAbout("users", user) && isAbout("groups", group) && isAbout("roles", role);
}

/** The scope and user entries without which the files could not hold these rows. */
function entriesNeededBy(rows: Delta[], policy: Policy, live: Policy): Delta[] {
  const needed: Delta[] = [];
  const need = (table: "scopes" | "users", scope: string, name: string) => {
    const address = { table, scope, of: "", name };
    needed.push(deltaAt(address, name, undefined, rowAt(live, address) ?? BARE));
  };
  for (const row of rows.filter(({ after }) => after)) {
    for (const scope of pathTo(row.scope))
      if (!hasScope(policy, scope)) need("scopes", parentOf(scope) ?? ROOT, lastSegment(scope));
    for (const user of row.table === "groups" ? (row.after?.maintainers ?? []) : namesIn(row, "users"))
      if (!homeOf(policy, "users", row.scope, user))
        need("users", homeOf(live, "users", row.scope, user) ?? row.scope, user);
  }
  return needed;
}

/** A scope that moves into the files falls under other settings. Its admins must not lose their API by that. */
function settingsKeptBy(adopted: Delta[], applied: Policy, files: Policy): Delta[] {
  const proposed = withDeltas(
    files,
    adopted.map((row) => deltaAt(row, row.name, undefined, withoutOwner(row.after))),
  );
  const scopes = new Set(
    adopted.filter((row) => row.table === "scopes" && isRuntime(rowAt(applied, row))).map(scopeOfRow),
  );
  return [...scopes].flatMap((scope) =>
    Object.entries({ runtime: scope, runtimeScopes: childOf(scope, "*") }).flatMap(([name, at]) => {
      const value = kindsAllowedAt(applied, at);
      const isKept = String(value) === String(kindsAllowedAt(proposed, at));
      return isKept || value.length === 0
        ? []
        : deltaAt({ table: "settings", scope, of: "" }, name, undefined, { value });
    }),
  );
}

function deltasToAdopt({ applied, live }: StoreState, files: Validated, choice: Choice): Delta[] {
  const rows = classifyDrift(applied, diff(applied, live))
    .undo.filter((row) => isWritable(row) && !isRuntime(row.after) && isChosen(row, choice))
    .map((row) => deltaAt(row, row.name, writtenRow(applied, row), writtenRow(live, row)))
    .filter((row) => !sameValue(row.before, row.after) && !sameValue(rowAt(files.policy, row), row.after));
  const contested = rows.find((row) => !sameValue(rowAt(files.policy, row), row.before));
  if (contested) {
    const cause = `${contested.name} ${inScope(contested.scope)} has changed in the files and, differently, in the store.`;
    const hint = "Apply or undo the change in the files first, or leave this row out of the choice.";
    throw new Failure(linesOf(locate(files, finding("diverged", cause, hint, contested))));
  }
  const chosen = choice.runtime ? [...runtimeRowsOf(applied)].filter((row) => isChosen(row, choice)) : [];
  const all = withRelatedRows(applied, rows.concat(chosen)).filter(
    (row) => !isRuntime(row.after) || !rowAt(files.policy, row),
  );
  return all.concat(entriesNeededBy(all, withDeltas(files.policy, all), live));
}

/** A target's drift is that which would be left once the store's own is adopted. */
async function targetDeltasToAdopt(
  db: Connection,
  state: StoreState,
  policy: Policy,
  { user, group, role, scope }: Choice,
): Promise<Delta[]> {
  const { work = [] } = (await targetDrift(db, state, state.live, { isReport: true })) ?? {};
  const isAmong = (names: string[] | undefined, name: string | undefined) =>
    !names || (name !== undefined && names.includes(name));
  const rows = adoptionOf(
    policy,
    work.map((target) => ({ ...target, changes: target.outcome.changes })),
    (change) =>
      !group &&
      isAmong(user, change.user) &&
      isAmong(role, change.role) &&
      (!scope || scope.some((outer) => isWithin(change.scope, outer))),
  );
  return rows.concat(entriesNeededBy(rows, withDeltas(policy, rows), state.live));
}

/** Works out the files that declare the chosen drift. It saves nothing, and only reads the store. */
export async function adopt(
  database: Database,
  files: Validated & { source: Source },
  choice: Choice,
): Promise<Adoption> {
  const refused = (...plan: Parameters<typeof barePlan>) => ({ changed: [], plan: barePlan(...plan) });
  if (!files.isValid) return refused("invalid", files.diagnostics);
  try {
    const adoption = await readStore(database, async (db) => {
      const state = await readState(db);
      const ofStore = deltasToAdopt(state, files, choice);
      const ofTargets = await targetDeltasToAdopt(db, state, withDeltas(files.policy, ofStore), choice);
      const adopted = [...ofStore, ...ofTargets];
      const changed = editSource(files.source, adopted.concat(settingsKeptBy(adopted, state.applied, files.policy)));
      const result = validate(withFiles(files.source, changed), Date.now());
      if (!result.isValid) return refused("invalid", result.diagnostics);
      const { plan } = await planWithTargets(db, state, result, {}, { isWriting: false });
      return { changed: plan.verdict === "invalid" ? [] : changed, plan };
    });
    if (!adoption) throw noStore(database.label);
    return adoption;
  } catch (error) {
    if (error instanceof InvalidFiles) return refused("invalid", error.diagnostics);
    return { changed: [], plan: refusalOf(error) };
  }
}
