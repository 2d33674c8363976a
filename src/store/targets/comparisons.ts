import type { Column, Relation } from "../../targets/catalog.ts";
import { quoted } from "../../targets/needs.ts";

/** Works out how each column compares texts, from its type, its collation and its table's unique indexes. */

/** One key of a unique index: a column, or an expression. */
interface UniqueKey {
  column: string | null;
  expression: string | null;
  /** Its collation, if that is nondeterministic. */
  looseCollation: string | null;
  predicate: string | null;
}

type ReadColumn = Omit<Column, "comparisons"> & { isLoose: boolean };

export type ReadRelation = Omit<Relation, "columns"> & { columns: ReadColumn[]; uniqueKeys: UniqueKey[] };

/** A string, a cast, a collation or a function's name, none of which is a column; or else an identifier. */
const TOKEN = /'(?:[^']|'')*'|(?:::|COLLATE )(?:"(?:[^"]|"")*"|[\w.])+|[\w.]+\(|"((?:[^"]|"")*)"|([\w$]+)/g;

/** The columns that an expression refers to, as Postgres prints it. */
function columnsIn(expression: string, columns: ReadColumn[]): ReadColumn[] {
  const words = Array.from(expression.matchAll(TOKEN), ([, inQuotes, bare]) => inQuotes?.replaceAll('""', '"') ?? bare);
  return columns.filter(({ name }) => words.includes(name));
}

function comparisonsOf(column: ReadColumn, { columns, uniqueKeys }: ReadRelation): string[] {
  const itself = quoted(column.name);
  const ofIndexes = uniqueKeys.flatMap((key) => {
    const indexed = columns.find(({ name }) => name === key.column);
    const expression = key.expression ?? (indexed?.isGenerated ? indexed.defaultText : quoted(key.column ?? "")) ?? "";
    const [only, second] = columnsIn(expression, columns);
    // An index on some names only, such as one owner for each tenant, does not say which names are the same.
    if (only !== column || second || columnsIn(key.predicate ?? "", columns).includes(column)) return [];
    if (key.looseCollation && key.looseCollation !== column.collation)
      return `(${expression}) collate ${key.looseCollation}`;
    return expression === itself ? [] : expression;
  });
  return column.isText ? [...new Set([...(column.isLoose ? [itself] : []), ...ofIndexes])] : [];
}

export function withComparisons(read: ReadRelation): Relation {
  const { uniqueKeys, ...relation } = read;
  return {
    ...relation,
    columns: read.columns.map((column) => ({ ...column, comparisons: comparisonsOf(column, read) })),
  };
}
