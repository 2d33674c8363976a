import { isError } from "../policy/findings.ts";
import { changeCountOf } from "../report/totals.ts";
import type { Plan } from "../schemas/plan.ts";

export const MOST_ERRORS_SHOWN = 5;
const MOST_ROWS_SHOWN = 100;

export function fieldsOf(plan: Plan) {
  const { verdict, diagnostics } = plan;
  const errors = diagnostics
    .filter(isError)
    .slice(0, MOST_ERRORS_SHOWN)
    .map(({ code, file, line, message }) => ({ code, file, line, message }));
  return { verdict, changes: changeCountOf(plan), ...(errors.length > 0 && { errors }) };
}

/** Each change is the one that undoes a drifted row. */
export function rowsOf({ changes, targets = [] }: Plan) {
  const ofStore = changes
    .slice(0, MOST_ROWS_SHOWN)
    .map(({ before, after, effect, cause, authorizedBy, healed, ...row }) => row);
  const ofTargets = targets.flatMap(({ name, changes }) =>
    changes.slice(0, MOST_ROWS_SHOWN).map(({ cause, healed, ...row }) => ({ target: name, ...row })),
  );
  return [...ofStore, ...ofTargets].slice(0, MOST_ROWS_SHOWN);
}
