import { type People, personText } from "../../authority/people.ts";
import { isError } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import type { Delta } from "../../policy/rows.ts";
import type { Change, Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { AuditEvent, Provenance } from "../../store/log/entries.ts";
import type { TargetsDraft } from "../targets/plan.ts";

/** What a use case has decided to write. With nothing but a plan, nothing is written. */
export interface Decision {
  /** What the caller is told. Once its changes are committed, `ready` becomes `applied`. */
  plan: Plan;
  by?: Attribution;
  changes?: StoreChanges;
  targets?: TargetsDraft;
  /** Logged after the changes, if there are any. */
  events?: AuditEvent[];
  /** For a plan that describes what is left: it is made once the rows are written, in the same transaction. */
  finalPlan?(db: Connection): Promise<Plan>;
}

export type StoreChanges = {
  /** To the live rows. */
  writes: readonly Delta[];
  /** Each is one entry of the log. */
  logged: readonly Change[];
} & (
  | { edits: readonly Delta[] }
  /** The whole applied policy as it becomes, which spares a large apply a second copy of it. */
  | { applied: Policy }
);

/** What the log says of who asked for something. */
export interface Attribution {
  people?: People;
  /** Where the files came from, or why the call was made. */
  origin?: Omit<Provenance, "revision" | "author" | "approvers" | "contributors" | "bootstrap" | "override">;
  /** A refusal of these files is in the log already. */
  isRefusalLogged?: boolean;
}

const MOST_LOGGED_OF_A_REFUSAL = 50;

/** The decision to write nothing but one entry, which says what was refused and why. */
export function refuse(plan: Plan, by: Attribution): Decision {
  if (by.isRefusalLogged) return { plan };
  const changes = plan.changes.filter(({ blocked }) => blocked).concat(plan.changes.filter(({ blocked }) => !blocked));
  const event: AuditEvent = {
    event: "refusal",
    verdict: plan.verdict,
    errors: plan.diagnostics
      .filter(isError)
      .slice(0, MOST_LOGGED_OF_A_REFUSAL)
      .map(({ code, message }) => ({ code, message })),
    changes: changes.slice(0, MOST_LOGGED_OF_A_REFUSAL).map((change) => ({ ...change, authorizedBy: [] })),
    ...(changes.length > MOST_LOGGED_OF_A_REFUSAL && { omitted: changes.length - MOST_LOGGED_OF_A_REFUSAL }),
  };
  return { plan, by, events: [event] };
}

export function provenanceOf({ plan: { bootstrap, override }, by: { people, origin } = {} }: Decision): Provenance {
  const [approvers = [], contributors = []] = [people?.approvers, people?.contributors].map((some) =>
    some?.map(personText),
  );
  const through = people?.author?.through;
  return {
    author: people?.author ? personText(people.author) : null,
    ...(approvers.length > 0 && { approvers }),
    ...(contributors.length > 0 && { contributors }),
    ...(through && { runtime: true, application: through.application }),
    ...origin,
    bootstrap,
    override,
  };
}
