import type { Finding } from "../../policy/findings.ts";
import type { Mapping } from "../../policy/mapping.ts";
import type { Connection } from "../../store/database.ts";
import { readCatalog } from "../../store/targets/catalog.ts";
import { hasMemory, selectMemory } from "../../store/targets/memory.ts";
import { readFacts, rowsHaveDomains } from "../../store/targets/read.ts";
import { asApplication, LONGEST_WAIT, Rejection } from "../../store/targets/session.ts";
import { type Catalog, columnNamed, relationNamed } from "../../targets/catalog.ts";
import { hasSameKeys, keysOf, tablesOfKeys } from "../../targets/compare/compare.ts";
import { type Layout, targetError } from "../../targets/layout.ts";
import type { Facts, PlatformMemory } from "../../targets/memory.ts";
import { checkNeeds } from "../../targets/needs.ts";
import { casbinTableOf, fullMappingOf, relationNamesOf } from "../../targets/presets.ts";
import { resolveMapping } from "../../targets/resolve.ts";
import { failureOf } from "./failures.ts";

/** Holds a mapping to the catalog, which gives its layout. */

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
  /** Set if this change renames the target: the name that its memory is still stored under. */
  formerName?: string;
}

/** Runs a read of the application's tables. An error of type or privilege is the mapping's fault, and comes back as a finding. */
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
  // Only a plan can meet a store that is older than targets, or none at all.
  const remembered = access.isWriting || (await hasMemory(db)) ? [""] : [];
  const names = relationNamesOf(mapping);
  const catalog = await readCatalog(db, names, access.isWriting, selectMemory(name, "platform", remembered));
  const platform = catalog.also.get("");
  const layout = await layoutOf(db, [name, mapping], catalog, access, [platform?.hasDomains, hasTenants]);
  if (Array.isArray(layout)) return layout;
  const isRemapped =
    platform !== undefined &&
    platform.keys !== keysOf(layout) &&
    !hasSameKeys(
      layout,
      platform.keys,
      await readCatalog(db, [...names, ...tablesOfKeys(platform.keys)], access.isWriting),
    );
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
