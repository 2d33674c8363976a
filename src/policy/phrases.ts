import { entryOf } from "../util/maps.ts";
import { count, numeral, some } from "../util/words.ts";
import type { Table } from "./model.ts";
import type { Address } from "./rows.ts";
import { inScope } from "./scope.ts";
import { durationText, expiryText } from "./time.ts";

/**
 * Text that knows what it names, so that who may read it is decided without searching its words. `phrase` takes no
 * variable of the type `string`: a name gets into the text only through `named`, which also records it.
 *
 *   phrase`${named.user(user)} is suspended ${named.inScope(scope)}.`
 */

export type NameKind =
  "users" | "groups" | "roles" | "permissions" | "scopes" | "targets" | "attributes" | "input" | "others";

export type Names = Partial<Record<NameKind, string[]>>;

export interface Phrase {
  text: string;
  mentions: readonly (readonly [NameKind, string])[];
}

/** `never` for a string that is not spelt out in the source. Only a record with no required key accepts `{}`. */
type Fixed<T> = T extends string ? (Record<never, never> extends Record<T, true> ? never : T) : T;

export function phrase<const Parts extends readonly (Phrase | number | string)[]>(
  words: TemplateStringsArray,
  ...parts: Parts & { [Index in keyof Parts]: Fixed<Parts[Index]> }
): Phrase {
  let text = words[0] ?? "";
  const mentions: Phrase["mentions"][number][] = [];
  for (const [index, part] of (parts as readonly (Phrase | number | string)[]).entries()) {
    text += `${typeof part === "object" ? part.text : part}${words[index + 1]}`;
    if (typeof part === "object") for (const mention of part.mentions) mentions.push(mention);
  }
  return { text, mentions };
}

const naming =
  (kind: NameKind) =>
  (name: string): Phrase => ({ text: name, mentions: [[kind, name]] });

export const named = {
  user: naming("users"),
  group: naming("groups"),
  role: naming("roles"),
  permission: naming("permissions"),
  scope: naming("scopes"),
  /** "in acme", or "at the platform". */
  inScope: (scope: string): Phrase => ({ text: inScope(scope), mentions: [["scopes", scope]] }),
  target: naming("targets"),
  /** The value of an attribute, which may be a user's id. */
  attribute: naming("attributes"),
  /** What the caller or the file wrote, repeated as it was written. */
  input: naming("input"),
  /** A rule, an application, a setting or its value. Never a user or a scope. */
  other: naming("others"),
};

const NAME_IN: Record<Table, (name: string) => Phrase> = {
  scopes: named.other,
  applications: named.other,
  permissions: named.permission,
  roles: named.role,
  extensions: named.role,
  users: named.user,
  groups: named.group,
  members: named.user,
  subgroups: named.group,
  userAssignments: named.user,
  groupAssignments: named.group,
  defaultRoles: named.role,
  rules: named.other,
  governance: named.other,
  settings: named.other,
  targets: named.target,
  suspensions: named.user,
  elevations: named.user,
};

/** The `name` of a row of that table. */
export function nameIn(table: Table, name: string): Phrase {
  return NAME_IN[table](name);
}

/** One of the two names in a row's address. */
export function partOf(address: Pick<Address, "table" | "of" | "name">, part: "of" | "name"): Phrase {
  const { table, of, name } = address;
  if (part === "name") return nameIn(table, name);
  return table === "members" || table === "subgroups" ? named.group(of) : named.role(of);
}

const nameless = (text: string): Phrase => ({ text, mentions: [] });

/** Words that another function has put together, such as why a name is not valid. The caller vouches that they name nothing. */
export const remark = nameless;

export const figure = {
  numeral: (amount: number) => nameless(numeral(amount)),
  count: <Noun extends string>(amount: number, noun: Noun & Fixed<Noun>) => nameless(count(amount, noun)),
  duration: (milliseconds: number) => nameless(durationText(milliseconds)),
  expiry: (instant: number) => nameless(expiryText(instant)),
};

export function joined(items: readonly Phrase[], separator: ", " | " and " | " or " | " → "): Phrase {
  return { text: items.map(({ text }) => text).join(separator), mentions: items.flatMap(({ mentions }) => mentions) };
}

/** "a, b, c and 4 more". It names only those that it shows. */
export function someOf(items: readonly Phrase[], most = 5): Phrase {
  const texts = items.map(({ text }) => text);
  return { text: some(texts, most), mentions: items.slice(0, most).flatMap(({ mentions }) => mentions) };
}

export function namesIn({ mentions }: Phrase): Names {
  const byKind = new Map<NameKind, Set<string>>();
  for (const [kind, name] of mentions) entryOf(byKind, kind, () => new Set()).add(name);
  return Object.fromEntries([...byKind].map(([kind, names]) => [kind, [...names]]));
}
