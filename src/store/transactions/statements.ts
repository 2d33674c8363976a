import { createQueryId, PostgresQueryCompiler, type RawBuilder, sql } from "kysely";
import type { Connection } from "../database.ts";

/**
 * Sends many statements in one round trip. Postgres takes several statements in one message only if they have no
 * parameters, so each value is written into the text as a literal, here and nowhere else. Nothing is prepared, which
 * keeps PgBouncer's transaction mode working.
 */

export type Statement = RawBuilder<unknown>;

/** A statement with more characters of values than this goes alone, with parameters: escaping would cost more than a trip. */
const LARGE = 1_000_000;
/** No SQL can hold this character, so it safely marks the place of each value. */
const PLACE = "\0";

class MarkingCompiler extends PostgresQueryCompiler {
  protected override getCurrentParameterPlaceholder(): string {
    return PLACE;
  }
}

const compiler = new MarkingCompiler();

function textOf(value: unknown): string {
  if (!Array.isArray(value)) return String(value);
  const items = value.map((item) => (item == null ? "NULL" : `"${String(item).replaceAll(/["\\]/g, "\\$&")}"`));
  return `{${items.join(",")}}`;
}

/** An escape string, whose meaning no setting changes. Like a parameter, it takes its type from where it stands. */
function literalOf(value: unknown): string {
  if (value == null) return "null";
  return `E'${textOf(value).replaceAll(/['\\]/g, "$&$&").replaceAll("\0", "\\x00")}'`;
}

function sizeOf(value: unknown): number {
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + sizeOf(item), 0);
  return typeof value === "string" ? value.length : 1;
}

/** Nothing, if the statement is large. */
function withLiterals(statement: Statement): string | undefined {
  const { sql: text, parameters } = compiler.compileQuery(statement.toOperationNode(), createQueryId());
  if (sizeOf(parameters) > LARGE) return undefined;
  const parts = text.split(PLACE);
  if (parts.length !== parameters.length + 1) throw new Error("A name in a statement holds a NUL character");
  return parts.reduce((joined, part, index) => joined + literalOf(parameters[index - 1]) + part);
}

/** Runs of small statements, each as one text, and the large ones between them. */
function* messagesOf(statements: Iterable<Statement>): Generator<Statement> {
  let texts: string[] = [];
  for (const statement of statements) {
    const text = withLiterals(statement);
    if (text !== undefined) {
      texts.push(text);
      continue;
    }
    if (texts.length > 0) yield sql.raw(texts.join(";\n"));
    texts = [];
    yield statement;
  }
  if (texts.length > 0) yield sql.raw(texts.join(";\n"));
}

/** Runs the statements in order, up to the first that fails. Gives the rows of the last one that gave any. */
export async function sendTogether<Row = never>(db: Connection, statements: Iterable<Statement>): Promise<Row[]> {
  let rows: unknown[] = [];
  for (const message of messagesOf(statements)) {
    const result = await message.execute(db);
    if (result.rows.length > 0) rows = result.rows;
  }
  return rows as Row[];
}
