import { type RawBuilder, sql } from "kysely";
import { ROOT } from "../../policy/scope.ts";
import type { AuditEvent } from "./entries.ts";

/**
 * How the entries about a tenant or a user are found without reading the others. Postgres uses an index only for the very
 * expression that it was made with, so these repeat those of the migration `log-indexes`. An older store gives the same
 * answers, more slowly. The expressions cut an entry's text and never parse it, which would be slower, and would fail on
 * some text that JSON allows. So names are cut short at a quote, and whoever reads the entries must still filter them.
 */

export interface Subject {
  /** Leaves out most entries of other tenants. The platform can be named only for changes. */
  tenant?: string;
  /** Leaves out most entries about other users. */
  user?: string;
  /** With `tenant`, the only events that are wanted. */
  events?: readonly AuditEvent["event"][];
}

const tenantIn = (text: string) => `split_part(split_part(split_part(${text}, '"scope":"', 2), '"', 1), '/', 1)`;
const FIRST_TENANT = tenantIn(`replace(entry::text, '"scopes":["', '"scope":"')`);

/** Such as `acme` for a change, and `token/acme` for another event. Hashed, as an index cannot hold a long text. */
const TENANT_AND_EVENT = sql.raw(`hashtextextended(case
  when entry::text like '{"event":"change"%' then ${tenantIn("entry::text")}
  else split_part(entry::text, '"', 4) || '/' || ${FIRST_TENANT}
end collate "C", 0)`);
const FIRST_USER = sql.raw(
  `hashtextextended(split_part(split_part(entry::text, '"user":"', 2), '"', 1) collate "C", 0)`,
);

// JSON has no raw line break. So these two start a line at each name, and then cut each line where its name ends.
const OTHER_TENANTS = sql.raw(`(array_remove(
  string_to_array(regexp_replace(case
    when entry::text like '{"event":"token"%'
    then replace(regexp_replace(split_part(entry::text, '"scopes":["', 2), '"[a-z]+":.*', ''), ',"', ',"' || chr(10))
    else '/' || replace(entry::text, '"scope":"', chr(10))
  end, '["/][^' || chr(10) || ']*', '', 'g'), chr(10)),
  ${FIRST_TENANT}
)::varchar(200)[] collate "C")`);
const ALL_USERS = sql.raw(`(string_to_array(
  regexp_replace(replace(entry::text, '"user":"', chr(10)), '"[^' || chr(10) || ']*', '', 'g'), chr(10)
)::varchar(200)[] collate "C")`);
const IS_TOKEN_OR_REFUSAL = sql.raw(`entry::text like any (array['{"event":"token"%', '{"event":"refusal"%'])`);

const EVENTS_OF_TENANTS = ["change", "request", "target", "token", "refusal"] as const;

/** The name as those expressions find it. */
const indexed = (name: string) => JSON.stringify(name).split('"')[1] ?? "";
const hashIs = (column: RawBuilder<unknown>, text: string) =>
  sql`${column} = hashtextextended(${text}::text collate "C", 0)`;
const lists = (column: RawBuilder<unknown>, text: string) =>
  sql`${IS_TOKEN_OR_REFUSAL} and ${column} @> array[${text}::text]::varchar(200)[]`;

/** One way to some of the entries. */
export interface Lookup {
  condition: RawBuilder<unknown>;
  /** Whether its index gives them in the log's order. */
  isInOrder: boolean;
}

/** Together they find every entry about the subject, and some twice. None, if it names nobody. */
export function lookupsFor({ tenant, user, events = EVENTS_OF_TENANTS }: Subject): Lookup[] {
  const isAboutUser = user === undefined ? sql`true` : hashIs(FIRST_USER, indexed(user));
  if (tenant === undefined) {
    if (user === undefined) return [];
    return [isAboutUser, lists(ALL_USERS, indexed(user))].map((condition) => ({ condition, isInOrder: false }));
  }

  const name = tenant === ROOT ? "" : indexed(tenant);
  const lookups = events.map((event) => {
    const isOwn = hashIs(TENANT_AND_EVENT, event === "change" ? name : `${event}/${name}`);
    // The user need not be the first that a refusal names.
    return { condition: event === "refusal" ? isOwn : sql`${isOwn} and ${isAboutUser}`, isInOrder: true };
  });
  if (!events.includes("token") && !events.includes("refusal")) return lookups;
  return [...lookups, { condition: lists(OTHER_TENANTS, name), isInOrder: false }];
}
