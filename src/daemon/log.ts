import { isError } from "../policy/findings.ts";
import type { Change, Plan } from "../schemas/plan.ts";

const MOST_ERRORS_SHOWN = 5;
const MOST_ROWS_SHOWN = 100;

export function fieldsOf({ verdict, changes, diagnostics }: Plan) {
  const errors = diagnostics
    .filter(isError)
    .slice(0, MOST_ERRORS_SHOWN)
    .map(({ code, file, line, message }) => ({ code, file, line, message }));
  return { verdict, changes: changes.length, ...(errors.length > 0 && { errors }) };
}

/** Each change is the one that undoes a drifted row. */
export function rowsOf(changes: Change[]) {
  return changes.slice(0, MOST_ROWS_SHOWN).map(({ before, after, effect, cause, authorizedBy, healed, ...row }) => row);
}
