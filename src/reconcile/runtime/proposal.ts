import { rostersAround } from "../../access/rosters.ts";
import { type State, scopeOfRow, tenantOfRow } from "../../changes/drift.ts";
import { withRenames } from "../../changes/renames.ts";
import { renamesOfClashes } from "../../changes/runtime/name-clashes.ts";
import { withoutOrphans } from "../../changes/runtime/orphans.ts";
import { report } from "../../files/read/draft.ts";
import { type Finding, finding, isError } from "../../policy/findings.ts";
import { hasScope } from "../../policy/lookup.ts";
import { BARE, NO_POLICY, type Policy, type Proposal, type Rename } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import { asRuntime, isRuntime } from "../../policy/ownership.ts";
import { named, phrase } from "../../policy/phrases.ts";
import { type Address, type Delta, deltaAt, isLinkTable, rowAt, rowKey, withDeltas } from "../../policy/rows.ts";
import { isWithin, pathTo, ROOT, tenantOf } from "../../policy/scope.ts";
import { canonical, sameValue } from "../../policy/values.ts";
import type { Diagnostic } from "../../schemas/plan.ts";
import { groupBy } from "../../util/maps.ts";
import { type AskedRow, type Batch, fieldText } from "./batch.ts";
import {
  conflictOfName,
  conflictWithFiles,
  conflictWithSettings,
  conflictWithWriters,
  isDefinition,
  overtaken,
  taken,
} from "./conflicts.ts";
import { conflictOfLetterCase, exactAddressOf, warnOfMissedRemoval } from "./exact-names.ts";
import { conflictOfPaths } from "./paths.ts";
import { conflictWithLimit } from "./size.ts";
import { draftOf, HINT_IF_UNKNOWN, isAsSeen, readAddress, readValue, spotOfRow } from "./values.ts";

/**
 * From a batch to the policy that it proposes. As in the files, order does not matter: renames come first, then removals
 * with all that depends on them, then the new names, and only then is any reference resolved.
 */

interface Reading extends State {
  diagnostics: Diagnostic[];
  /** The rows that the batch names, by their keys. */
  named: Map<string, AskedRow>;
}

export type Proposed = { proposal?: Proposal } & Pick<Reading, "diagnostics" | "named">;

/** Says whether there was a problem. */
function note({ diagnostics }: Reading, row: AskedRow, problem: Finding | undefined): boolean {
  if (problem) diagnostics.push({ ...problem, ...canonical({ field: fieldText(row.path) }) });
  return problem !== undefined;
}

function claim(reading: Reading, row: AskedRow, address: Address): boolean {
  const isRepeated = reading.named.has(rowKey(address));
  reading.named.set(rowKey(address), row);
  const repeated = finding(
    "duplicate",
    phrase`Another change of this batch is about the same row.`,
    phrase`Keep one of them.`,
  );
  return !note(reading, row, isRepeated ? repeated : undefined);
}

/**
 * As to the files, tenants give up a name that the platform defines at run time. A tenant that the batch changes too does
 * not, as the batch's other rows may mean its thing.
 */
function renamesOfYielding(applied: Policy, rows: readonly AskedRow[]): Rename[] {
  const defined = rows
    .filter(({ table, scope, op }) => scope === ROOT && isDefinition(table) && op !== "remove")
    .map((row) => deltaAt(row, cleanName(row.name), undefined, BARE))
    .filter((row) => !rowAt(applied, row));
  if (defined.length === 0) return [];
  const changed = new Set(rows.map(tenantOfRow));
  return renamesOfClashes(applied, withDeltas(NO_POLICY, defined)).filter(({ scope }) => !changed.has(tenantOf(scope)));
}

function readRenames(reading: Reading, rows: readonly AskedRow[]): Rename[] {
  const draft = { ...draftOf(reading.applied), diagnostics: reading.diagnostics };
  const renames: Rename[] = [];
  // Only the definitions move here. To follow each rename into every row would take a pass over the tenant for each.
  let policy = reading.applied;
  for (const row of rows) {
    const address = readAddress(draft, row);
    if (!address) continue;
    const old = { ...address, name: cleanName(row.from ?? "") };
    const isSoAlready = !rowAt(policy, old) && isRuntime(rowAt(reading.applied, address));
    if (isSoAlready) continue;
    const isIntact =
      rowAt(reading.applied, old) &&
      rowAt(policy, old) &&
      (!row.before || isAsSeen(withRenames(reading.applied, renames), old, row));
    const problem =
      conflictWithFiles(policy, old) ??
      conflictWithSettings(policy, old) ??
      (isIntact ? undefined : overtaken(old)) ??
      (rowAt(policy, address) || rowAt(reading.applied, address) ? taken(address) : conflictOfName(policy, address));
    if (note(reading, row, problem)) continue;
    renames.push({ table: row.table as Rename["table"], scope: row.scope, from: old.name, to: address.name });
    policy = withDeltas(policy, [
      deltaAt(old, old.name),
      deltaAt(address, address.name, undefined, rowAt(policy, old)),
    ]);
  }
  return renames;
}

function readRemovals(reading: Reading, base: Policy, rows: readonly AskedRow[]): Delta[] {
  // What names something unknown is gone already, which makes a retry safe.
  const draft = draftOf(base);
  return rows.flatMap((row) => {
    const address = exactAddressOf(row);
    const current = rowAt(base, address);
    const alike = current ? undefined : readAddress(draft, row);
    if (alike && rowAt(base, alike)) note(reading, row, warnOfMissedRemoval(row, alike));
    const problem =
      conflictWithWriters(reading, address) ??
      conflictWithFiles(base, address) ??
      (current && !isAsSeen(base, address, row) ? overtaken(address) : undefined);
    if (note(reading, row, problem) || !claim(reading, row, address)) return [];
    return current ? deltaAt(address, address.name, current) : [];
  });
}

/** Stand-ins for the things that the batch adds, so that its other rows can name them. */
function declarationsOf(base: Policy, rows: readonly AskedRow[]): Delta[] {
  return rows
    .filter(({ table }) => !isLinkTable(table) && table !== "extensions")
    .map((row) => deltaAt(row, cleanName(row.name), undefined, asRuntime(BARE)))
    .filter((row) => !rowAt(base, row));
}

function conflictOfWrite(
  base: Policy,
  declared: Policy,
  row: AskedRow,
  { before, after, ...address }: Delta,
): Finding | undefined {
  const isNew = row.op === "add" || (address.table === "scopes" && row.op === "put");
  const isSoAlready = isRuntime(before) && sameValue(before, after);
  const clash = before ? undefined : conflictOfName(declared, address);
  const ofFiles = conflictWithFiles(declared, address);
  // To add what has a name in the files is to want that name. Any other row of theirs is simply not the API's.
  if (isNew && !isLinkTable(address.table) && address.table !== "users" && address.table !== "extensions") {
    if (clash || (before && !isSoAlready)) return taken(address);
  }
  if (ofFiles || clash || isSoAlready) return ofFiles ?? clash;
  if (isNew && before) return taken(address);
  if ((row.op === "change" && !before) || !isAsSeen(base, address, row)) return overtaken(address);
  return after && conflictWithSettings(declared, address);
}

function readWrites(reading: Reading, base: Policy, declared: Policy, rows: readonly AskedRow[]): Delta[] {
  const draft = { ...draftOf(declared), diagnostics: reading.diagnostics };
  return rows.flatMap((row) => {
    if (!pathTo(row.scope).every((at) => hasScope(declared, at))) {
      const cause = phrase`There is no scope ${named.input(row.scope)}.`;
      return report(draft, "unknown-reference", spotOfRow(row, "scope"), cause, HINT_IF_UNKNOWN) ?? [];
    }
    const address = readAddress(draft, row);
    if (!address) return [];
    const value = readValue(
      draft,
      address,
      row.after ?? BARE,
      row.path.length > 0 ? spotOfRow(row, "after") : spotOfRow(row),
    );
    const delta = deltaAt(address, address.name, rowAt(base, address), value && asRuntime(value));
    const conflict = conflictOfWrite(base, declared, row, delta) ?? conflictOfLetterCase(row, delta);
    if (note(reading, row, conflict) || !claim(reading, row, address)) return [];
    return delta;
  });
}

/** A sign-up must never land in somebody else's tenant. */
function checkNewScopes(reading: Reading, { adopt }: Batch, isSoAlready: boolean): void {
  const { applied, live } = reading;
  for (const row of reading.named.values()) {
    if (row.table !== "scopes" || row.op === "remove") continue;
    if (rowAt(applied, row)) note(reading, row, isSoAlready ? undefined : taken(row));
    else if (
      !adopt &&
      (rowAt(live, row) ||
        rostersAround(live, scopeOfRow(row)).some((it) => it.users.size > 0 && isWithin(it.scope, scopeOfRow(row))))
    )
      note(
        reading,
        row,
        finding(
          "duplicate",
          phrase`The scope ${named.scope(scopeOfRow(row))} exists already, through SQL.`,
          phrase`To take it over, send "adopt": true.`,
        ),
      );
  }
}

/** There is no proposal if a diagnostic is an error. */
export function proposalOf(state: State, batch: Batch): Proposed {
  const reading: Reading = { ...state, diagnostics: [], named: new Map() };
  const byOp = groupBy(batch.rows, ({ op }) => (op === "rename" || op === "remove" ? op : "write"));
  const toWrite = byOp.get("write") ?? [];

  const yielding = renamesOfYielding(state.applied, batch.rows);
  const afterYielding = { ...reading, applied: withRenames(state.applied, yielding) };
  const renames = yielding.concat(readRenames(afterYielding, byOp.get("rename") ?? []));
  const base = withRenames(state.applied, renames);
  const removals = readRemovals(reading, base, byOp.get("remove") ?? []);
  const declared = withoutOrphans(base, withDeltas(base, removals.concat(declarationsOf(base, toWrite))));
  const writes = readWrites(reading, base, declared, toWrite).filter(
    (row) => !sameValue(rowAt(declared, row), row.after),
  );
  const policy = withDeltas(declared, writes);

  checkNewScopes(reading, batch, policy === state.applied);
  for (const [tenant, [row]] of groupBy(toWrite.concat(byOp.get("rename") ?? []), tenantOfRow)) {
    const own = writes.filter((write) => tenantOfRow(write) === tenant);
    if (row)
      note(
        reading,
        row,
        conflictWithLimit(state.applied, policy, tenant) ?? conflictOfPaths(base, policy, tenant, own),
      );
  }

  const { diagnostics } = reading;
  const proposal = { policy, tests: [], renames, asked: new Set(reading.named.keys()) };
  return { named: reading.named, diagnostics, proposal: diagnostics.some(isError) ? undefined : proposal };
}
