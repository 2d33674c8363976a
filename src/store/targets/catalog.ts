import { sql } from "kysely";
import type { Catalog, Relation } from "../../targets/catalog.ts";
import type { Connection } from "../database.ts";
import { sendTogether } from "../transactions/statements.ts";
import { type ReadRelation, withComparisons } from "./comparisons.ts";
import { NO_ROWS, type Query } from "./queries.ts";

/** Keeps Grantline's schema and Postgres's own out of any mapping's reach. */
const IS_APPLICATIONS = sql`n.nspname not in ('grantline', 'information_schema') and n.nspname !~ '^pg_'`;

const columnsAt = (relation: string, numbers: string) => sql`array(
  select a.attname from unnest(${sql.raw(numbers)}) with ordinality k(number, place)
  join pg_attribute a on a.attrelid = ${sql.raw(relation)} and a.attnum = k.number order by k.place
)`;

const collationNamed = (oid: string, test: string) =>
  sql.raw(`(
  select oid::regcollation::text from pg_collation where oid = ${oid} and ${test}
)`);

const UNIQUE_KEYS = sql`array(
  select json_build_object(
    'column', (select attname from pg_attribute where attrelid = c.oid and attnum = i.indkey[k.attnum - 1]),
    'expression', case when i.indkey[k.attnum - 1] = 0 then pg_get_indexdef(i.indexrelid, k.attnum, false) end,
    'looseCollation', ${collationNamed("i.indcollation[k.attnum - 1]", "not collisdeterministic")},
    'predicate', pg_get_expr(i.indpred, i.indrelid)
  )
  from pg_index i join pg_attribute k on k.attrelid = i.indexrelid and k.attnum <= i.indnkeyatts
  join pg_type kt on kt.oid = k.atttypid
  where i.indrelid = c.oid and i.indisunique and (kt.typcategory = 'S' or kt.typname = 'bytea')
)`;

const COLUMNS = sql`array(
  select json_build_object(
    'name', a.attname, 'type', format_type(a.atttypid, -1), 'base', b.typname,
    'baseType', format_type(b.oid, -1), 'isText', b.typcategory = 'S',
    'collation', ${collationNamed("a.attcollation", "collname <> 'default'")},
    'isLoose', b.typname = 'citext' or ${collationNamed("a.attcollation", "not collisdeterministic")} is not null,
    'maxLength', case when b.typname in ('varchar', 'bpchar') then nullif(greatest(a.atttypmod, t.typtypmod), -1) - 4 end,
    'labels', case when b.typtype = 'e' then array(select enumlabel from pg_enum where enumtypid = b.oid) end,
    'isNullable', not (a.attnotnull or t.typnotnull),
    'hasDefault', a.atthasdef or a.attidentity <> '' or t.typdefault is not null,
    'defaultText', (select pg_get_expr(adbin, adrelid) from pg_attrdef where adrelid = c.oid and adnum = a.attnum),
    'isGenerated', a.attgenerated <> '',
    'sequence', drawn.sequence::regclass::text,
    'mayRead', has_schema_privilege(n.oid, 'usage') and has_column_privilege(c.oid, a.attnum, 'select'),
    'privileges', array(
      select verb from unnest(array['select', 'insert', 'update']) verb
      where has_schema_privilege(writer.name, n.oid, 'usage') and has_column_privilege(writer.name, c.oid, a.attnum, verb)
      union all select 'usage' where has_sequence_privilege(writer.name, drawn.sequence, 'usage, update')
    )
  )
  from pg_attribute a
  join pg_type t on t.oid = a.atttypid
  join pg_type b on b.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
  left join lateral (
    select s.oid as sequence from pg_attrdef d
    join pg_depend on classid = 'pg_attrdef'::regclass and objid = d.oid and refclassid = 'pg_class'::regclass
    join pg_class s on s.oid = refobjid and s.relkind = 'S'
    where d.adrelid = c.oid and d.adnum = a.attnum limit 1
  ) drawn on true
  where a.attrelid = c.oid and a.attnum > 0 and not a.attisdropped order by a.attnum
)`;

const REFERRERS = sql`array(
  select json_build_object(
    'schema', rn.nspname, 'table', r.relname, 'columns', ${columnsAt("f.conrelid", "f.conkey")},
    'to', ${columnsAt("f.confrelid", "f.confkey")},
    'mayRead', has_schema_privilege(rn.oid, 'usage') and not row_security_active(r.oid)
      and (select bool_and(has_column_privilege(r.oid, k, 'select')) from unnest(f.conkey) k)
      and (select bool_and(has_column_privilege(c.oid, k, 'select')) from unnest(f.confkey) k)
  )
  from pg_constraint f join pg_class r on r.oid = f.conrelid join pg_namespace rn on rn.oid = r.relnamespace
  where f.contype = 'f' and f.confrelid = c.oid and f.conparentid = 0 order by r.relname, f.conname
)`;

/** Notes where the application finds its tables, for the next statement. That itself must run with no schema but Postgres's own. */
const NOTE_SEARCH_PATH = sql`
  set local search_path to default;
  select pg_catalog.set_config('grantline.application_path', pg_catalog.current_schemas(false)::pg_catalog.text, true);
  set local search_path = pg_catalog, pg_temp`;

/** A role may have a search path of its own, so `public` always counts. */
const SEARCH_PATH = sql`(current_setting('grantline.application_path')::text[] || 'public'::text)`;

/**
 * The tables, views and sequences of these names, or all of them. `isWriting` says that this role is the one that writes.
 * `also` is read in the same round trip.
 */
export async function readCatalog<T = never[]>(
  db: Connection,
  names: string[] | undefined,
  isWriting: boolean,
  also: Query<T> = NO_ROWS as Query<T>,
): Promise<Catalog & { also: T }> {
  const query = sql`
    select json_build_object('reader', current_user, 'writer', writer.name, 'relations', array(
      select json_build_object(
        'schema', n.nspname, 'name', c.relname, 'rank', array_position(${SEARCH_PATH}, n.nspname::text),
        'isSequence', c.relkind = 'S', 'hidesRows', row_security_active(c.oid),
        'privileges', array(
          select 'delete' where has_table_privilege(writer.name, c.oid, 'delete')
          union all select 'usage' where case when c.relkind = 'S' then has_sequence_privilege(writer.name, c.oid, 'usage, update') end
        ),
        'columns', ${COLUMNS}, 'referrers', ${REFERRERS}, 'uniqueKeys', ${UNIQUE_KEYS},
        'references', array(
          select a.attname from pg_constraint f join pg_attribute a on a.attrelid = c.oid and a.attnum = f.conkey[1]
          where f.conrelid = c.oid and f.contype = 'f' and cardinality(f.conkey) = 1
        ),
        'uniques', array(
          select to_json(${columnsAt("i.indrelid", "i.indkey::int2[]")}) from pg_index i where i.indrelid = c.oid and i.indisunique
          order by not i.indisprimary
        )
      )
      from pg_class c join pg_namespace n on n.oid = c.relnamespace
      where c.relkind in ('r', 'p', 'v', 'S') and not c.relispartition and ${IS_APPLICATIONS}
        and ${names ? sql`c.relname = any(${names}::text[]::name[])` : sql`true`}
      order by n.nspname, c.relname
    ))::text as catalog, (${also.select ?? sql`null::text`}) as also
    from (
      select case when ${sql.lit(isWriting)} then current_user else (
        select tableowner from pg_tables where schemaname = 'grantline' and tablename = 'migrations'
      ) end as name
    ) writer`;
  const [row] = await sendTogether<{ catalog: string; also: string | null }>(db, [NOTE_SEARCH_PATH, query]);
  const read: Omit<Catalog, "relations"> & { relations: ReadRelation[] } = JSON.parse(row?.catalog ?? "");
  return { ...read, relations: read.relations.map(withComparisons), also: also.parse(row?.also ?? null) };
}

export async function readableColumns(db: Connection, role: string, { schema, name }: Relation): Promise<string[]> {
  const { rows } = await sql<{ name: string }>`
    select a.attname::text as name
    from pg_attribute a join pg_class c on c.oid = a.attrelid join pg_namespace n on n.oid = c.relnamespace
    where n.nspname = ${schema} and c.relname = ${name} and a.attnum > 0 and not a.attisdropped
      and has_column_privilege(${role}::name, c.oid, a.attnum, 'select')
    order by a.attnum`.execute(db);
  return rows.map((row) => row.name);
}
