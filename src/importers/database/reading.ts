/** The keys and cells of a target's rows as the policy's names. */
import { BARE } from "../../policy/model.ts";
import { ROOT } from "../../policy/scope.ts";
import { entriesIn, UNREADABLE } from "../../targets/cells.ts";
import type { Layout, Link } from "../../targets/layout.ts";
import type { Facts, LinkRow, LookupRow } from "../../targets/memory.ts";
import { entryOf } from "../../util/maps.ts";
import { type Builder, nameFrom, sectionAt, segmentFrom } from "../builder.ts";
import { note, noteOnce } from "../problems.ts";

export interface Source {
  layout: Layout;
  facts: Facts;
  /** Leaves who holds what to the application. */
  isRolesOnly: boolean;
  /** Casbin's subjects that are roles, though nobody holds them. */
  role?: string[];
}

/** A row has no line. */
export const NOWHERE = () => ({});

/** A name must be matched again exactly, so one that the policy would tidy is refused. */
export function exactName(builder: Builder, text: string, what: string): string | undefined {
  const name = (what === "tenant" ? segmentFrom : nameFrom)(builder, text, what, NOWHERE);
  if (name === undefined || name === text) return name;
  const cause = `The ${what} "${text}" has a space at one end, or is not in Unicode's composed form.`;
  return note(builder, "inexpressible", NOWHERE, cause, "Rename it in the application.");
}

/** Gives the name for each key. Nothing, for a row that is switched off or not there. */
function namer(builder: Builder, rows: LookupRow[] | undefined, what: string): (key: string) => string | undefined {
  const labels = rows && new Map(rows.map(([key, name]) => [key, name]));
  const hiddenNames = new Map(rows?.map(([key, , , , name]) => [key, name]));
  const [known, owners] = [new Map<string, string | null>(), new Map<string, string>()];
  function nameOf(key: string): string | undefined {
    const label = labels ? labels.get(key) : key;
    if (label == null) {
      const whose = hiddenNames.get(key) ?? `with the key ${key}`;
      const cause = `The ${what} ${whose} is ${labels?.has(key) ? "switched off" : "not there"}, so its rows are not imported.`;
      return noteOnce(
        builder,
        "odd-data",
        NOWHERE,
        cause,
        `Those rows stay as they are, as do those of any such ${what}.`,
      );
    }
    if (what !== "permission" && entryOf(owners, label, () => key) !== key)
      return note(
        builder,
        "inexpressible",
        NOWHERE,
        `Two ${what}s are called ${label}, and would become one.`,
        `Rename one, or give a --mapping that names ${what}s by another column.`,
      );
    return exactName(builder, label, what);
  }
  return (key) => entryOf(known, key, () => nameOf(key) ?? null) ?? undefined;
}

export interface Reading extends Source {
  builder: Builder;
  userOf(key: string): string | undefined;
  scopeOf(key: string | null): string | undefined;
  permissionsIn(link: Link, row: LinkRow): string[];
}

export function readingOf(builder: Builder, source: Source): Reading {
  const { layout, facts } = source;
  const tenantOf = namer(builder, layout.tenants && facts.tenants, "tenant");
  const permissionOf = namer(builder, layout.permissions && facts.permissions, "permission");
  return {
    ...source,
    builder,
    userOf: namer(builder, layout.users && facts.users, "user"),
    scopeOf: (key) => (key === null ? ROOT : tenantOf(key)),
    permissionsIn(link, [, , ...held]) {
      const written = link.cell ? entriesIn(link.cell, held[0] ?? null) : [held.join(link.separator)];
      if (written.includes(UNREADABLE))
        note(
          builder,
          "odd-data",
          NOWHERE,
          `A cell of ${link.label} is not JSON of the right shape, and gives nothing.`,
          "The first apply mends it.",
        );
      const names = written.flatMap((text) => (text === UNREADABLE ? [] : (permissionOf(text) ?? [])));
      for (const name of names) sectionAt(builder, ROOT).permissions.set(name, BARE);
      return names;
    },
  };
}
