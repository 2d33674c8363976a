import { BARE, type Policy } from "../policy/model.ts";
import { deltaAt, withDeltas } from "../policy/rows.ts";
import { everyoneIn, isEverKnownAs, type People } from "./people.ts";

/** A suspension that has been lifted. It still counts against all that its user pushed or approved before then. */
export interface PastSuspension {
  user: string;
  scope: string;
  liftedAt: number;
}

/** The policy that gives authority, with each suspension put back that one of the people has had since they acted. */
export function withPastSuspensions(
  { base, authorityPolicy }: { base: Policy; authorityPolicy: Policy },
  people: People,
  past: readonly PastSuspension[],
): Policy {
  const counting = past.filter(({ user, liftedAt }) =>
    everyoneIn(people).some(
      (person) => person.since !== undefined && person.since <= liftedAt && isEverKnownAs(base, person, user),
    ),
  );
  return withDeltas(
    authorityPolicy,
    counting.map(({ user, scope }) => deltaAt({ table: "suspensions", scope, of: "" }, user, undefined, BARE)),
  );
}
