import type { Finding } from "../../policy/findings.ts";
import type { Connection } from "../../store/database.ts";
import { selectMemory } from "../../store/targets/memory.ts";
import { readTogether } from "../../store/targets/queries.ts";
import { readFacts } from "../../store/targets/read.ts";
import { readPart } from "../../store/targets/read-part.ts";
import { readSpellings } from "../../store/targets/spellings.ts";
import type { ComparisonInput } from "../../targets/compare/state.ts";
import { namesInPlay } from "../../targets/names/spellings.ts";
import { narrowToTenants, usersOfTenants } from "../../targets/part/tenant-part.ts";
import type { TargetsCase } from "./case.ts";
import { type OpenTarget, reading } from "./open.ts";

/** Reads a target's rows, and what is remembered of them: all, or only what concerns some tenants or some users. */

export type Reading = Pick<ComparisonInput, "facts" | "memory" | "spellings" | "part">;

type Rows = Omit<Reading, "spellings">;

export const addedNames = ({ edited }: TargetsCase, table: "scopes" | "permissions") =>
  edited?.edits.flatMap((edit) => (edit.table === table && edit.after && !edit.before ? edit.name : [])) ?? [];

async function readAll(db: Connection, { layout, platform, formerName = layout.name }: OpenTarget): Promise<Rows> {
  const keys = platform ? undefined : [];
  const memory = { tenants: selectMemory(formerName, "tenant", keys), users: selectMemory(formerName, "user", keys) };
  return { facts: await readFacts(db, layout), memory: { platform, ...(await readTogether(db, memory)) } };
}

async function readSome(
  db: Connection,
  { layout, platform }: OpenTarget,
  asked: TargetsCase,
  focus: ReadonlySet<string> | undefined,
): Promise<Rows> {
  const { within, before, after } = asked;
  const users =
    focus ?? usersOfTenants(layout, [...new Set([before.policy, before.declared, after.policy, after.declared])]);
  const { facts, memory } = await readPart(db, layout, {
    tenants: within && [...within.tenants],
    users: [...users],
    isWholeTenant: !focus,
    newPermissions: addedNames(asked, "permissions"),
  });
  const read = { facts, memory: { platform, ...memory } };
  return within ? narrowToTenants(layout, read, { ...within, users }) : read;
}

/** With a focus, only those users' rows. */
export function readTarget(
  db: Connection,
  target: OpenTarget,
  asked: TargetsCase,
  focus?: ReadonlySet<string>,
): Promise<Reading | Finding[]> {
  const { layout, platform } = target;
  return reading(db, layout.name, asked, async () => {
    const rows = focus || asked.within ? await readSome(db, target, asked, focus) : await readAll(db, target);
    const names = namesInPlay(layout, asked.after.policy, rows, {
      users: focus ?? rows.part?.users,
      isOfUsersOnly: focus !== undefined,
    });
    const options = { hasStore: platform !== undefined, searchesStore: rows.part !== undefined };
    return { ...rows, spellings: await readSpellings(db, layout, names, options) };
  });
}
