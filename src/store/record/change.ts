import { sql } from "kysely";
import type { Policy } from "../../policy/model.ts";
import { batchesOf } from "../../util/maps.ts";
import type { WriteSummary } from "../log/append.ts";
import type { Statement } from "../transactions/statements.ts";
import { addDigests, NO_DIGEST } from "./digests.ts";
import { followPolicy, type PolicyRecord, repageTenants } from "./record.ts";
import { NO_RECORD, type Repaging } from "./tenant-record.ts";

/** What a write does to the record. */
export interface RecordChange {
  /** Every stored page goes first, as none can be trusted. */
  isRewritten: boolean;
  /** The tenants whose pages change. */
  repaged: ReadonlyMap<string, Repaging>;
  /** Absent if none do. */
  digests: WriteSummary["digests"];
}

/** From one policy to another, in these tenants or else in all. */
export async function planRecordChange(
  record: PolicyRecord,
  before: Policy,
  after: Policy,
  { tenants, isRewritten }: { tenants?: readonly string[]; isRewritten: boolean },
): Promise<RecordChange> {
  const old = await followPolicy(record, before, tenants);
  const digestBefore = (tenant: string) => old.get(tenant)?.digest ?? NO_DIGEST;
  const stored = isRewritten ? new Map(Array.from(old.keys(), (tenant) => [tenant, NO_RECORD])) : old;
  const all = await repageTenants(stored, after, tenants);
  const repaged = new Map([...all].filter(([tenant, it]) => isRewritten || it.record.digest !== digestBefore(tenant)));
  if (repaged.size === 0) return { isRewritten, repaged, digests: undefined };

  const digests = Array.from(repaged, ([tenant, it]): [string, string] => [tenant, it.record.digest]);
  const change = addDigests(
    digests.map(([, digest]) => digest),
    digests.map(([tenant]) => digestBefore(tenant)),
  );
  return { isRewritten, repaged, digests: { change, tenants: digests } };
}

export function* recordStatements({ isRewritten, repaged }: RecordChange): Generator<Statement> {
  if (isRewritten) yield* [sql`delete from grantline.applied_pages`, sql`delete from grantline.tenant_versions`];
  const all = [...repaged.values()];
  const [removed, added] = [all.flatMap((it) => it.removed), all.flatMap((it) => it.added)];
  for (const batch of batchesOf(removed))
    yield sql`delete from grantline.applied_pages where hash = any(${batch}::text[])`;
  for (const batch of batchesOf(added, 500)) {
    const lines = batch.map(([hash, body]) => hash + body).join("\n");
    // A record that was tampered with may have the page already.
    yield sql`
      insert into grantline.applied_pages (hash, body)
      select left(line, 64), substr(line, 65) from string_to_table(${lines}::text, chr(10)) line on conflict do nothing`;
  }
}
