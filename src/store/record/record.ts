import { NO_POLICY, type Policy } from "../../policy/model.ts";
import { keyOf } from "../../policy/names.ts";
import { TABLES } from "../../policy/rows.ts";
import { ROOT, tenantOf } from "../../policy/scope.ts";
import { entryOf, pushTo } from "../../util/maps.ts";
import { draining, type Steps } from "../../util/steps.ts";
import { assemble, type Piece } from "../assemble.ts";
import type { Connection } from "../database.ts";
import { paced, pacedResult } from "../pace.ts";
import { addDigests, digestOfPages, hashOfPage, NO_DIGEST } from "./digests.ts";
import { type Page, pagesOf, rowGroupsIn } from "./pages.ts";
import {
  ENTRY_KEY,
  entryPagesOf,
  NO_PART,
  NO_RECORD,
  partsOf,
  type Repaging,
  recordWith,
  repage,
  type TenantRecord,
} from "./tenant-record.ts";

/** The record is the applied policy, stored as pages (`pages.ts`). The log vouches for it by its digest (`digests.ts`). */

export type TenantRecords = Map<string, TenantRecord>;

export interface PolicyRecord {
  /**
   * Each tenant's pages, as they were last worked out. These may be those of an earlier policy: cutting pages takes time,
   * so `followPolicy` does it only for the tenants that are about to be written.
   */
  tenants: TenantRecords;
  /** The log's digest when the record was read, and the sum that it stands for. They differ if 0.1 or 0.2 logged it. */
  origin: { logged: string; sum: string };
}

/** The digest in a log that no policy has been applied to. */
export const NOTHING_APPLIED = digestOfPages([]);

export function emptyRecord(): PolicyRecord {
  return { tenants: new Map(), origin: { logged: NOTHING_APPLIED, sum: NO_DIGEST } };
}

const sumOf = (tenants: TenantRecords) => addDigests(Array.from(tenants.values(), ({ digest }) => digest));

/** As 0.1 and 0.2 had it, when the tenants' entries shared pages. */
function legacyDigestOf(policy: Policy, tenants: TenantRecords): string {
  const ofEntries = Array.from(pagesOf("scopes", ROOT, rowGroupsIn(policy.get(ROOT), "scopes")), hashOfPage);
  const others = [...tenants.values()].flatMap(({ pages }) =>
    [...pages].flatMap(([key, hashes]) => (key === ENTRY_KEY ? [] : hashes)),
  );
  return digestOfPages(ofEntries.concat(others));
}

function vouchedBy(logged: string, policy: Policy, tenants: TenantRecords): PolicyRecord | undefined {
  const sum = sumOf(tenants);
  return sum === logged || legacyDigestOf(policy, tenants) === logged
    ? { tenants, origin: { logged, sum } }
    : undefined;
}

/** The record that a policy has. Nothing, if the log's digest is not that record's. */
export async function recordOf(policy: Policy, logged: string): Promise<PolicyRecord | undefined> {
  return vouchedBy(logged, policy, await followPolicy(emptyRecord(), policy));
}

/** Nothing, if it is not a page, as may be so of one that was written by hand. */
function parsePage(body: string): Piece[] | undefined {
  try {
    const [table, scope, rowGroups]: Page = JSON.parse(body);
    const pieces = rowGroups.map(([of, items]): Piece => [table, scope, of, items]);
    const isWellFormed = TABLES.includes(table) && typeof scope === "string";
    return isWellFormed && pieces.every(([, , , items]) => items.every(isItem)) ? pieces : undefined;
  } catch {
    return undefined;
  }
}

const isItem = (item: unknown) => typeof item === "string" || (Array.isArray(item) && item[1] instanceof Object);

/** Nothing, if the pages are not those that the log's digest was made from. It shares what it can with `similar`. */
export async function readRecord(
  db: Connection,
  logged: string,
  similar = NO_POLICY,
): Promise<{ policy: Policy; record: PolicyRecord } | undefined> {
  const stored = await db.selectFrom("grantline.applied_pages").select(["hash", "body"]).execute();
  const hashes = new Map<string, Map<string, string[]>>();
  const pieces: Piece[] = [];
  let isSound = true;
  await paced(draining(stored), ({ hash, body }) => {
    const own = isSound && hashOfPage(body) === hash ? parsePage(body) : undefined;
    if (!own?.[0]) {
      isSound = false;
      return;
    }
    const [table, scope] = own[0];
    pushTo(
      entryOf(hashes, tenantOf(scope), () => new Map()),
      keyOf(table, scope),
      hash,
    );
    for (const piece of own) pieces.push(piece);
  });
  if (!isSound) return undefined;

  const policy = await assemble(pieces, similar);
  const tenants = new Map<string, TenantRecord>();
  await paced(partsOf(policy), ([tenant, part]) => {
    // Worked out from the policy, since a store that is not upgraded yet has the tenants' entries on shared pages.
    const pages = new Map(hashes.get(tenant)).set(ENTRY_KEY, entryPagesOf(tenant, part).map(hashOfPage));
    tenants.set(tenant, recordWith(part, pages));
  });
  const record = vouchedBy(logged, policy, tenants);
  return record && { policy, record };
}

/** For each of the tenants, what it takes to record its part of a policy. With none named, that is all of them. */
export function repageTenants(
  known: TenantRecords,
  policy: Policy,
  tenants?: readonly string[],
): Promise<Map<string, Repaging>> {
  const parts = partsOf(policy);
  function* steps(): Steps<Map<string, Repaging>> {
    const repaged = new Map<string, Repaging>();
    for (const tenant of tenants ?? new Set([...known.keys(), ...parts.keys()]))
      repaged.set(tenant, yield* repage(tenant, known.get(tenant) ?? NO_RECORD, parts.get(tenant) ?? NO_PART));
    return repaged;
  }
  return pacedResult(steps());
}

export function rememberPages(record: PolicyRecord, repaged: ReadonlyMap<string, Repaging>): void {
  for (const [tenant, { record: own }] of repaged) {
    if (own.digest === NO_DIGEST) record.tenants.delete(tenant);
    else record.tenants.set(tenant, own);
  }
}

/** Gives the pages that these tenants, or all, have in a policy. The record remembers them for the next time. */
export async function followPolicy(
  record: PolicyRecord,
  policy: Policy,
  tenants?: readonly string[],
): Promise<TenantRecords> {
  const repaged = await repageTenants(record.tenants, policy, tenants);
  rememberPages(record, repaged);
  return new Map(Array.from(repaged, ([tenant, { record: own }]) => [tenant, own]));
}

/** Whether the policy's record is the one that the log's digest stands for. */
export async function hasDigest(record: PolicyRecord, policy: Policy, logged: string | undefined): Promise<boolean> {
  const { origin } = record;
  return sumOf(await followPolicy(record, policy)) === (logged === origin.logged ? origin.sum : logged);
}
