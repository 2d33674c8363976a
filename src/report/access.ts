import type { Answer } from "../access/check.ts";
import type { AccessRow } from "../access/list.ts";
import type { Remedy } from "../access/remedies.ts";
import { inScope } from "../policy/scope.ts";
import { expiryText } from "../policy/time.ts";
import { count, some } from "../util/words.ts";
import { type Cell, columns, type Paint, printable } from "./style.ts";

function remedyText({ action, scope, through, extra }: Remedy): string {
  const [first, role] = [through[0], through.at(-1)];
  const step = {
    elevate: `turn on the on-demand ${role} ${inScope(scope)}, with grantline elevate`,
    renew: `renew ${through.join(" → ")} ${inScope(scope)}, which has expired`,
    join: `join ${first} ${inScope(scope)}, which has ${role}`,
    assign: `be assigned ${role} ${inScope(scope)}`,
  }[action];
  return `${step} (${extra > 0 ? `brings ${count(extra, "more permission")}` : "brings nothing else"})`;
}

export function* answerLines(
  { allowed, user, permission, scope, paths, reason, remedies = [], heldAt }: Answer,
  paint: Paint,
): Generator<string> {
  const verdict = allowed ? paint("green", "allowed:") : paint("red", "denied:");
  yield `${verdict} ${printable(`${user} ${allowed ? "holds" : "does not hold"} ${permission} ${inScope(scope)}`)}`;
  for (const { groups, roles, isDefault, expires, scope: given } of paths) {
    const until = expires ? `, until ${expiryText(Date.parse(expires))}` : "";
    yield printable(
      `  through ${[...groups, ...roles].join(" → ")}, ${isDefault ? "a default role" : "given"} ${inScope(given)}${until}`,
    );
  }
  if (reason) yield printable(`  - ${reason}`);
  if (heldAt) {
    const where = heldAt.length > 0 ? `does hold it in ${some(heldAt, 10)}` : "holds it in no tenant either";
    yield printable(`${user} ${where}. To ask about a tenant, pass --scope.`);
  }
  if (remedies.length > 0) yield "The nearest ways to get it:";
  for (const remedy of remedies) yield printable(`  - ${remedyText(remedy)}`);
}

export function accessLines(rows: readonly AccessRow[], paint: Paint): Iterable<string> {
  const cells = rows.map(({ user, scope, permission, through }): Cell[] => [
    user,
    scope,
    permission,
    ["dim", `through ${through.join(" → ")}`],
  ]);
  return columns(cells, paint, "");
}

export const ACCESS_COLUMNS = ["user", "scope", "permission", "through"];

export function accessRecord({ user, scope, permission, through }: AccessRow): string[] {
  return [user, scope, permission, through.join(" > ")];
}
