import { inScope } from "../../policy/scope.ts";
import { without } from "../../policy/values.ts";
import { some } from "../../util/words.ts";
import type { Plan } from "../api/types.ts";
import { Names } from "../parts/names.tsx";
import { changeText, dateText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";

const MOST_SHOWN = 30;

interface Effect {
  users: string[];
  scope: string;
  verb: string;
  isGain: boolean;
  permissions: string[];
}

function effectsOf({ access, eligible = [], prolonged = [] }: Plan): Effect[] {
  const both = (entries: Plan["access"], gaining: string, losing: string) =>
    entries.flatMap(({ users, scope, gains, loses }) => [
      { users, scope, verb: gaining, isGain: true, permissions: gains },
      { users, scope, verb: losing, isGain: false, permissions: loses },
    ]);
  return [
    ...both(access, "gains", "loses"),
    ...both(eligible, "can turn on", "can no longer turn on"),
    ...prolonged.map((path) => ({ ...path, verb: "keeps for longer", isGain: true })),
  ].filter(({ permissions }) => permissions.length > 0);
}

function Rest({ of }: { of: unknown[] }) {
  return of.length > MOST_SHOWN ? <li class="dim">and {of.length - MOST_SHOWN} more</li> : null;
}

/** Who gains and loses what, and the changes behind that. */
export function PlanView({ plan }: { plan: Plan }) {
  const { may, scope: current } = usePlace();
  const effects = effectsOf(plan);
  const changes = plan.changes.filter(({ indirect }) => !indirect);
  const warnings = plan.diagnostics.filter(({ severity }) => severity === "warning");
  return (
    <div class="plan">
      <h3>Who gains and loses what</h3>
      <ul class="effects sheet">
        {effects.slice(0, MOST_SHOWN).map(({ users, scope, verb, isGain, permissions }, index) => (
          <li key={index} class={isGain ? "gain" : "loss"}>
            <p>
              <b>{some(users)}</b> {users.length > 1 ? verb.replace(/^(\w+)s\b/, "$1") : verb}{" "}
              <span class="dim">{inScope(scope)}</span>
            </p>
            <Names names={permissions} shown={12} />
          </li>
        ))}
        <Rest of={effects} />
        {effects.length === 0 && (
          <li class="dim">
            {may("read") && current === "/"
              ? "Nobody's access changes."
              : "No access changes for anyone whom you may see."}
          </li>
        )}
      </ul>
      {changes.length > 0 && <h3>Changes</h3>}
      <ul class="steps">
        {changes.slice(0, MOST_SHOWN).map((change, index) => (
          <li key={index}>
            <ChangeLine change={change} />
          </li>
        ))}
        <Rest of={changes} />
      </ul>
      {warnings.map(({ message }) => (
        <p key={message} class="notice warning">
          {message}
        </p>
      ))}
    </div>
  );
}

const listIn = (fields: object | undefined) => (fields as { permissions?: string[] } | undefined)?.permissions ?? [];

export function ChangeLine({ change }: { change: Plan["changes"][number] }) {
  const { scope } = usePlace();
  const { expires, onDemand } = (change.after ?? {}) as { expires?: string; onDemand?: true };
  const [before, after] = [listIn(change.before), listIn(change.after)];
  const only = (sign: string, names: string[], others: string[]) => without(names, others).map((it) => sign + it);
  const listed = change.op === "remove" ? [] : [...only("+", after, before), ...only("−", before, after)];
  const terms = [
    change.scope !== scope && change.kind !== "scope" && inScope(change.scope),
    onDemand && "on demand",
    expires ? `until ${dateText(expires)}` : change.op === "change" && "expires" in (change.before ?? {}) && "for good",
    change.holders && `held by ${change.holders}`,
  ];
  return (
    <>
      {changeText(change)} <span class="dim">{terms.filter(Boolean).join(", ")}</span>{" "}
      {listed.length > 0 && <Names names={listed} />}
    </>
  );
}

/** Someone else may have changed a role or a group since a plan was shown. */
export function hasSameEffect(shown: Plan | undefined, current: Plan | undefined): boolean {
  return JSON.stringify(shown && effectsOf(shown)) === JSON.stringify(current && effectsOf(current));
}

export const OVERTAKEN = "Something has changed since you opened this, so nothing was done. Read the new plan.";
