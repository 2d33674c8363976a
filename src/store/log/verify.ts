import type { Connection } from "../database.ts";
import { NO_DIGEST } from "../record/digests.ts";
import { readRecord } from "../record/record.ts";
import { linkHash, parseEntry, START, type StoredEntry, type Tip } from "./entries.ts";
import { readHead } from "./head.ts";
import { readAudit } from "./read.ts";

interface Verification {
  intact: boolean;
  /** How many entries are sound, and the hash of the last of them. */
  entries: number;
  head: string;
  problem?: { kind: "altered" | "missing" | "reordered" | "unexpected" | "record"; seq?: number; message: string };
}

type Problem = NonNullable<Verification["problem"]>;

function tenantDigestsIn(entry: StoredEntry): [string, string][] {
  // Most entries have none, and parsing them all would take longer than the rest.
  return (entry.text.includes('"tenantDigests":') && parseEntry(entry).tenantDigests) || [];
}

/** Follows the hash chain to its end or to its first break. */
export async function verifyAudit(db: Connection, expected?: string): Promise<Verification> {
  const { tip, appliedDigest } = await readHead(db);
  let sound: Tip = START;
  let hasExpected = expected === undefined;
  const tenantDigests = new Map<string, string>();
  const result = (problem?: Problem): Verification => ({
    intact: !problem,
    entries: sound.seq,
    head: sound.hash,
    ...(problem && { problem }),
  });
  for await (const page of readAudit(db)) {
    for (const entry of page) {
      if (entry.seq !== sound.seq + 1 || linkHash(sound.hash, entry) !== entry.hash)
        return result(await diagnose(db, sound, entry));
      sound = entry;
      hasExpected ||= entry.hash === expected;
      for (const [tenant, digest] of tenantDigestsIn(entry)) tenantDigests.set(tenant, digest);
    }
  }
  if (tip.seq > sound.seq)
    return result({
      kind: "missing",
      seq: sound.seq + 1,
      message: `Entry ${sound.seq + 1} is missing: the log should end at entry ${tip.seq}.`,
    });
  if (tip.seq < sound.seq || tip.hash !== sound.hash) {
    const seq = Math.min(tip.seq + 1, sound.seq);
    return result({
      kind: "altered",
      seq,
      message: `Entry ${seq} is not as the store recorded the end of its log: it was altered or added by hand.`,
    });
  }
  if (appliedDigest === undefined)
    return result({
      kind: "missing",
      seq: 1,
      message:
        "The store has been used, but no entry says that a policy was applied: the log was emptied or tampered with.",
    });
  if (!hasExpected)
    return result({
      kind: "unexpected",
      message: `No entry has the hash ${expected}: the log was cut short or rewritten since then.`,
    });
  const { tenants } = (await readRecord(db, appliedDigest))?.record ?? {};
  if (
    !tenants ||
    [...tenantDigests].some(([tenant, digest]) => (tenants.get(tenant)?.digest ?? NO_DIGEST) !== digest)
  ) {
    return result({
      kind: "record",
      message:
        "The log is sound, but the record of the applied policy does not match it. Run grantline drift --heal all to write it again from the log.",
    });
  }
  return result();
}

/** The entry that belongs after `sound` was moved if it turns up under another number. */
async function diagnose(db: Connection, sound: Tip, found: StoredEntry): Promise<Problem> {
  const seq = sound.seq + 1;
  for await (const page of readAudit(db)) {
    const moved = page.find((entry) => entry.seq !== seq && linkHash(sound.hash, { ...entry, seq }) === entry.hash);
    if (moved) return { kind: "reordered", seq, message: `Entry ${seq} was reordered: it now stands at ${moved.seq}.` };
  }
  if (found.seq > seq) return { kind: "missing", seq, message: `Entry ${seq} is missing.` };
  return { kind: "altered", seq: found.seq, message: `Entry ${found.seq} was altered: it does not match its hash.` };
}
