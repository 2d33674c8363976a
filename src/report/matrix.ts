import type { Matrix, MatrixRow } from "../access/matrix.ts";
import { EVERYTHING } from "../policy/patterns.ts";
import { count } from "../util/words.ts";
import { code } from "./code.ts";
import { type Cell, columns, type Paint, printable } from "./style.ts";

/** A matrix is a grid while it fits, and past that a list of roles, each with its permissions. */

const MOST_MARKDOWN_COLUMNS = 16;

function* gridRows({ permissions, roles }: Matrix): Generator<[string, boolean[]]> {
  const sets = roles.map((row) => new Set(row.permissions));
  for (const name of permissions) yield [name, sets.map((set) => set.has(name))];
}

function* wrapped(words: readonly string[], width: number): Generator<string> {
  let line = "";
  for (const word of words) {
    if (line && line.length + word.length + 2 > width) {
      yield line;
      line = "";
    }
    line += `  ${word}`;
  }
  if (line) yield line;
}

const hasSeveralScopes = ({ roles }: Matrix) => roles.some(({ scope }) => scope !== roles[0]?.scope);

export function* matrixLines(matrix: Matrix, paint: Paint, width: number): Generator<string> {
  const { permissions, roles } = matrix;
  const showsScopes = hasSeveralScopes(matrix);
  const labels = permissions.reduce((widest, name) => Math.max(widest, name.length), 0);
  const needed = roles.reduce(
    (sum, { role, scope }) => sum + 2 + Math.max(role.length, showsScopes ? scope.length : 0),
    labels,
  );
  if (needed <= width) {
    const rows: Cell[][] = [["", ...roles.map(({ role }): Cell => ["bold", role])]];
    if (showsScopes) rows.push(["", ...roles.map(({ scope }): Cell => ["dim", scope])]);
    for (const [name, marks] of gridRows(matrix))
      rows.push([name, ...marks.map((isHeld): Cell => (isHeld ? ["green", "x"] : ["dim", "·"]))]);
    return yield* columns(rows, paint, "");
  }
  for (const { role, scope, permissions: given } of roles) {
    const size = count(given.filter((name) => name !== EVERYTHING).length, "permission");
    yield `${paint("bold", printable(role))} ${paint("dim", `(${printable(scope)}), ${size}`)}`;
    yield* wrapped(given.map(printable), width);
  }
}

export function* matrixMarkdown(matrix: Matrix): Generator<string> {
  // A bar ends a table's cell even inside code, and a backslash before it would undo its escape.
  const cell = (text: string) => code(text).replace(/(\\*)\|/g, "$1$1\\|");
  const row = (cells: string[]) => `| ${cells.join(" | ")} |`;
  const showsScopes = hasSeveralScopes(matrix);
  const label = ({ role, scope }: MatrixRow) => (showsScopes ? `${cell(role)} (${cell(scope)})` : cell(role));
  if (matrix.roles.length > MOST_MARKDOWN_COLUMNS) {
    yield* [row(["Role", "Permissions"]), row(["---", "---"])];
    for (const role of matrix.roles) yield row([label(role), role.permissions.map(cell).join(" ")]);
    return;
  }
  yield* [row(["Permission", ...matrix.roles.map(label)]), row(["---", ...matrix.roles.map(() => ":-:")])];
  for (const [name, marks] of gridRows(matrix)) yield row([cell(name), ...marks.map((isHeld) => (isHeld ? "✓" : ""))]);
}

/** A row for each pair: a grid of a large catalog would be millions of empty cells. */
export function matrixRecords({ roles }: Matrix): string[][] {
  const pairs = roles.flatMap(({ role, scope, permissions }) =>
    (permissions.length > 0 ? permissions : [""]).map((name) => [role, scope, name]),
  );
  return [["role", "scope", "permission"], ...pairs];
}
