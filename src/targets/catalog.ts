/** What Postgres says of an application's tables. `store/targets/catalog.ts` reads it. */

export interface Column {
  name: string;
  /** As SQL, without its length, because a cast to `varchar(n)` cuts a longer text and raises no error. */
  type: string;
  /** The name of the type below any domain, such as `int8` or `varchar`. */
  base: string;
  /** The same, as SQL. */
  baseType: string;
  /** As SQL, unless it is the database's own. */
  collation: string | null;
  /** SQL expressions of the bare column. Two different texts are one to the application if any of these is equal for both. */
  comparisons: string[];
  isText: boolean;
  maxLength: number | null;
  /** The labels, if it is an enum. */
  labels: string[] | null;
  isNullable: boolean;
  hasDefault: boolean;
  /** As SQL. */
  defaultText: string | null;
  isGenerated: boolean;
  /** The sequence that its default draws from. */
  sequence: string | null;
  /** Whether the role that is connected may select it. */
  mayRead: boolean;
  /** What the store's owner may do: `select`, `insert`, `update`, and `usage` of the sequence. */
  privileges: string[];
}

export interface ForeignKey {
  schema: string;
  table: string;
  columns: string[];
  to: string[];
  /** Whether the role that is connected may select the columns at both ends. */
  mayRead: boolean;
}

export interface Relation {
  schema: string;
  name: string;
  /** Its schema's place in the search path, if it has one. */
  rank: number | null;
  isSequence: boolean;
  /** Row-level security applies to the role that is connected. */
  hidesRows: boolean;
  /** What the store's owner may do: `delete` from a table, `usage` of a sequence. */
  privileges: string[];
  columns: Column[];
  /** The primary key first. */
  uniques: string[][];
  /** Its own columns that are each a foreign key. */
  references: string[];
  /** The foreign keys that point to this table. */
  referrers: ForeignKey[];
}

export interface Catalog {
  relations: Relation[];
  /** The role that is connected, and the one that writes. Before there is a store, a plan cannot know the second. */
  reader: string;
  writer: string | null;
}

/** The names that `schema.name`, or a name with a dot in it, could have in the catalog. */
export function namesIn(written: string): string[] {
  return [written, written.slice(written.indexOf(".") + 1)];
}

export function relationNamed({ relations }: Catalog, written: string): Relation | undefined {
  const [inPath] = relations
    .filter(({ name, rank }) => name === written && rank !== null)
    .sort((a, b) => Number(a.rank) - Number(b.rank));
  return relations.find(({ schema, name }) => `${schema}.${name}` === written) ?? inPath;
}

export function columnNamed(relation: Relation | undefined, name: string): Column | undefined {
  return relation?.columns.find((column) => column.name === name);
}

/** Whether `=` can hold between two values that read differently. */
export const comparesLoosely = ({ base, isText, labels, comparisons }: Column) =>
  isText ? comparisons.length > 0 : !labels && !/^(int[248]|uuid|bool)$/.test(base);

/** The limit of Postgres's own type `name`. */
const MOST_BYTES_OF_A_NAME = 63;
const INTEGER_BITS: Record<string, number> = { int2: 16, int4: 32, int8: 64 };

/** Why a column cannot hold a text and give the same back, as the end of a sentence about it. */
export function misfitOf({ base, maxLength, labels }: Column, text: string): string | undefined {
  if (labels) return labels.includes(text) ? undefined : `is an enum with no label ${text}`;
  if (base === "uuid")
    return /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(text) ? undefined : "holds UUIDs, in lower case";
  const bits = INTEGER_BITS[base];
  if (bits)
    return /^(0|-?[1-9]\d*)$/.test(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)
      ? undefined
      : "holds whole numbers";
  if (base === "numeric") return /^(0|-?[1-9]\d*)$/.test(text) ? undefined : "holds numbers";
  if (base === "bpchar" && text.endsWith(" ")) return "drops a space at the end";
  if (base === "name" && new TextEncoder().encode(text).length > MOST_BYTES_OF_A_NAME)
    return `holds at most ${MOST_BYTES_OF_A_NAME} bytes`;
  const isTooLong = maxLength !== null && text.length > maxLength && [...text].length > maxLength;
  return isTooLong ? `holds at most ${maxLength} characters` : undefined;
}
