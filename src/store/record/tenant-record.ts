import type { Policy, Section } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { haveSameRows, NO_ROWS, TABLES } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { sameValue } from "../../policy/values.ts";
import { entryOf } from "../../util/maps.ts";
import type { Steps } from "../../util/steps.ts";
import { digestOfTenant, hashOfPage, NO_DIGEST } from "./digests.ts";
import { NO_ROW_GROUPS, pagesOf, type RowGroups, rowGroupsIn } from "./pages.ts";

/** One tenant's rows of a policy, or the platform's. */
export interface TenantPart {
  sections: Map<string, Section>;
  /** The tenant's own row among the platform's scopes. It is the tenant's, so a sign-up leaves the platform's part alone. */
  entry?: object;
}

/** A part, with its pages. */
export interface TenantRecord {
  part: TenantPart;
  /** The hashes of the pages of each table of each scope. */
  pages: ReadonlyMap<string, readonly string[]>;
  digest: string;
}

export const NO_PART: TenantPart = { sections: new Map() };
export const NO_RECORD: TenantRecord = { part: NO_PART, pages: new Map(), digest: NO_DIGEST };

/** Where the page of a tenant's entry is among its `pages`. */
export const ENTRY_KEY = keyOf("scopes", ROOT);

/** By tenant, with the platform as `/`. */
export function partsOf(policy: Policy): Map<string, TenantPart> {
  const parts = new Map<string, TenantPart>();
  const partOf = (tenant: string) => entryOf(parts, tenant, () => ({ sections: new Map() }));
  for (const [scope, section] of policy) partOf(tenantOf(scope)).sections.set(scope, section);
  for (const [tenant, entry] of policy.get(ROOT)?.scopes ?? []) partOf(tenant).entry = entry;
  return parts;
}

export function recordWith(part: TenantPart, pages: TenantRecord["pages"]): TenantRecord {
  return { part, pages, digest: digestOfTenant([...pages.values()].flat()) };
}

export function entryPagesOf(tenant: string, { entry }: TenantPart): string[] {
  return entry ? [...pagesOf("scopes", ROOT, new Map([["", new Map([[tenant, entry]])]]))] : [];
}

function isSame(a: RowGroups, b: RowGroups): boolean {
  if (a === b) return true;
  if (a.size !== b.size) return false;
  for (const [of, rows] of a) if (!haveSameRows(rows, b.get(of) ?? NO_ROWS)) return false;
  return true;
}

/** The new pages of each table that differs. */
function* changedTables(tenant: string, old: TenantPart, part: TenantPart): Generator<[string, Iterable<string>]> {
  if (!sameValue(old.entry, part.entry)) yield [ENTRY_KEY, entryPagesOf(tenant, part)];
  for (const scope of new Set([...old.sections.keys(), ...part.sections.keys()])) {
    const [was, is] = [old.sections.get(scope), part.sections.get(scope)];
    for (const table of was === is ? [] : TABLES) {
      if (was?.[table] === is?.[table] || (table === "scopes" && scope === ROOT)) continue;
      const rowGroups = rowGroupsIn(is, table);
      if (!isSame(rowGroups, was ? rowGroupsIn(was, table) : NO_ROW_GROUPS))
        yield [keyOf(table, scope), pagesOf(table, scope, rowGroups)];
    }
  }
}

export interface Repaging {
  record: TenantRecord;
  removed: string[];
  added: [hash: string, body: string][];
}

/** What it takes to record `part` in the place of `old`. */
export function* repage(tenant: string, old: TenantRecord, part: TenantPart): Steps<Repaging> {
  const removed: string[] = [];
  const added: Repaging["added"] = [];
  let pages: Map<string, readonly string[]> | undefined;
  for (const [key, bodies] of changedTables(tenant, old.part, part)) {
    const hashes: string[] = [];
    const unused = new Set(old.pages.get(key));
    for (const body of bodies) {
      const hash = hashOfPage(body);
      hashes.push(hash);
      if (!unused.delete(hash)) added.push([hash, body]);
      yield;
    }
    for (const hash of unused) removed.push(hash);
    pages ??= new Map(old.pages);
    pages.set(key, hashes);
  }
  return { record: pages ? recordWith(part, pages) : { ...old, part }, removed, added };
}
