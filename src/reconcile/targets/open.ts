import type { Finding } from "../../policy/findings.ts";
import type { Mapping } from "../../policy/mapping.ts";
import type { Policy } from "../../policy/model.ts";
import type { Connection } from "../../store/database.ts";
import { readCatalog } from "../../store/targets/catalog.ts";
import { hasMemory, readPlatformMemory, readTenantMemory, readUserMemory } from "../../store/targets/memory.ts";
import { readFacts, readFactsOf, rowsHaveDomains } from "../../store/targets/read.ts";
import { asApplication, LONGEST_WAIT, Rejection } from "../../store/targets/session.ts";
import { readSpellings } from "../../store/targets/spellings.ts";
import { type Catalog, columnNamed, relationNamed } from "../../targets/catalog.ts";
import { hasSameKeys, tablesOfKeys } from "../../targets/compare/compare.ts";
import type { Case } from "../../targets/compare/run.ts";
import { type Layout, targetError } from "../../targets/layout.ts";
import type { Facts, PlatformMemory } from "../../targets/memory.ts";
import { namesInPlay } from "../../targets/names/spellings.ts";
import { checkNeeds } from "../../targets/needs.ts";
import { casbinTableOf, fullMappingOf, relationNamesOf } from "../../targets/presets.ts";
import { resolveMapping } from "../../targets/resolve.ts";
import { failureOf } from "./failures.ts";

/** From a mapping to its layout, and from that to its rows. */

export interface Access {
  /** This role is about to write. */
  isWriting: boolean;
  lockTimeout?: number;
}

export interface OpenTarget {
  layout: Layout;
  platform?: PlatformMemory;
  /** What is remembered is of other columns, and is to be forgotten. */
  isRemapped: boolean;
  /** The name that it is still remembered under. */
  formerName?: string;
}

/** A statement that Postgres turns down while reading is the mapping's fault, unless it only met a lock. */
export async function reading<T>(
  db: Connection,
  target: string,
  { lockTimeout = LONGEST_WAIT }: Access,
  read: () => Promise<T>,
): Promise<T | Finding[]> {
  try {
    return await asApplication(db, lockTimeout, read);
  } catch (error) {
    if (!(error instanceof Rejection)) throw error;
    if (!/^(22|42)/.test(error.sqlState)) throw failureOf(target, error, lockTimeout);
    return [
      targetError(
        target,
        `the tables cannot be read: ${error.message}.`,
        "Correct the mapping, or this role's privileges.",
      ),
    ];
  }
}

async function domainsInRows(db: Connection, name: string, mapping: Mapping, catalog: Catalog, access: Access) {
  const relation = relationNamed(catalog, casbinTableOf(mapping));
  if (!relation || !["ptype", "v2", "v3"].every((column) => columnNamed(relation, column)?.mayRead)) return undefined;
  const found = await reading(db, name, access, () => rowsHaveDomains(db, relation));
  return Array.isArray(found) ? undefined : found;
}

/** Unless a mapping says whether Casbin has domains, it goes by what was decided before, by the rows, or else by the policy. */
async function layoutOf(
  db: Connection,
  [name, mapping]: [string, Mapping],
  catalog: Catalog,
  access: Access,
  [decided, hasTenants]: [boolean | undefined, boolean],
): Promise<Layout | Finding[]> {
  const hasDomains =
    mapping.preset === "casbin" &&
    (mapping.domains ?? decided ?? (await domainsInRows(db, name, mapping, catalog, access)) ?? hasTenants);
  const { layout, findings } = resolveMapping(name, fullMappingOf(mapping, catalog, hasDomains), catalog);
  const errors = layout ? checkNeeds(layout, catalog) : findings;
  return layout && errors.length === 0 ? layout : errors;
}

export async function openTarget(
  db: Connection,
  [name, mapping]: [string, Mapping],
  hasTenants: boolean,
  access: Access,
): Promise<OpenTarget | Finding[]> {
  const platform = (await hasMemory(db)) ? await readPlatformMemory(db, name) : undefined;
  const names = [...relationNamesOf(mapping), ...(platform ? tablesOfKeys(platform.keys) : [])];
  const catalog = await readCatalog(db, names, access.isWriting);
  const layout = await layoutOf(db, [name, mapping], catalog, access, [platform?.hasDomains, hasTenants]);
  if (Array.isArray(layout)) return layout;
  const isRemapped = platform !== undefined && !hasSameKeys(layout, platform.keys, catalog);
  return { layout, platform: isRemapped ? undefined : platform, isRemapped };
}

/** For an import, which goes by no memory, and need not be able to write. */
export async function readUnmanaged(
  db: Connection,
  [name, mapping]: [string, Mapping],
): Promise<{ layout: Layout; facts: Facts } | Finding[]> {
  const access = { isWriting: false };
  const catalog = { ...(await readCatalog(db, relationNamesOf(mapping), false)), writer: null };
  const layout = await layoutOf(db, [name, mapping], catalog, access, [undefined, false]);
  return Array.isArray(layout)
    ? layout
    : reading(db, name, access, async () => ({ layout, facts: await readFacts(db, layout) }));
}

/** With a focus, only those users' rows. */
export function readTarget(
  db: Connection,
  { layout, platform, formerName = layout.name }: OpenTarget,
  policy: Policy,
  focus: ReadonlySet<string> | undefined,
  access: Access,
): Promise<Pick<Case, "facts" | "memory" | "spellings"> | Finding[]> {
  const { name } = layout;
  return reading(db, name, access, async () => {
    const tenants = platform ? await readTenantMemory(db, formerName) : new Map();
    const { facts, users } = focus
      ? await readFactsOf(db, layout, [...focus])
      : { facts: await readFacts(db, layout), users: platform ? await readUserMemory(db, formerName) : new Map() };
    const memory = { platform, tenants, users };
    const spellings = await readSpellings(
      db,
      layout,
      namesInPlay(layout, policy, facts, memory),
      platform !== undefined,
    );
    return { facts, memory, spellings };
  });
}
