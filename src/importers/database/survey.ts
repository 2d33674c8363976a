import type { Catalog, Column, Relation } from "../../targets/catalog.ts";

/** What an import can find out about a database that it knows nothing of. */
export interface Survey {
  catalog: Catalog;
  /** The commonest values of a column, with how often each occurs. */
  valuesOf(relation: Relation, column: Column): Promise<[value: string | null, amount: number][]>;
  /** Warns of a guess. */
  assume(what: string, hint?: string): void;
  refuse(cause: string, hint: string): void;
}

export const labelOf = ({ schema, name }: Relation) => (schema === "public" ? name : `${schema}.${name}`);

/** For comparing names across conventions: `"AspNetUsers"` and `asp_net_users` are alike. */
export const plain = (name: string) => name.toLowerCase().replace(/[^a-z0-9]/g, "");

export function columnLike(relation: Relation, ...patterns: RegExp[]): Column | undefined {
  return patterns.map((pattern) => relation.columns.find(({ name }) => pattern.test(plain(name)))).find(Boolean);
}

/** The column of `relation` whose foreign key points to `other`, and the column that it points to. */
export function foreignKeyTo(relation: Relation, other: Relation): { column: string; to: string }[] {
  return other.referrers
    .filter(
      ({ schema, table, columns }) => schema === relation.schema && table === relation.name && columns.length === 1,
    )
    .map(({ columns: [column = ""], to: [to = ""] }) => ({ column, to }));
}

/** Whether each row has a value of its own. */
export async function tellsRowsApart({ valuesOf }: Survey, relation: Relation, column: Column): Promise<boolean> {
  return (
    column.mayRead && (await valuesOf(relation, column)).every(([value, amount]) => Boolean(value) && amount === 1)
  );
}
