import { isSuspended } from "../policy/lookup.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { type PlanAuthority, type Quorum, unmetQuorum } from "./approvals.ts";
import type { Shortfall } from "./held.ts";
import { withPastSuspensions } from "./past-suspensions.ts";
import { everyoneIn, identitiesOf, type People, type Person, personText } from "./people.ts";
import type { Requirement } from "./requirements.ts";
import { shortfallOf } from "./shortfall.ts";

export type Refusal =
  | { kind: "nobody"; strangers: string[] }
  | { kind: "shortfall"; user: string; shortfall: Shortfall }
  | { kind: "quorum"; quorum: Quorum };

export interface Judgement {
  /** The users among the people, as they are known at the change's scope. */
  present: string[];
  /** Those who wrote the change, and so cannot count as its approvers. */
  authors: string[];
  /** Those who are suspended there, or have been since they pushed or approved. */
  suspended: string[];
  /** Those who could each authorise it alone. */
  capable: string[];
  refusal?: Refusal;
}

/** The review as it stands for some people, and its judgements of them so far. */
const hearings = memoized(
  (_: PlanAuthority) => new WeakMap<People, { authority: PlanAuthority; known: WeakMap<Requirement, Judgement> }>(),
);

function hearingOf(authority: PlanAuthority, people: People) {
  return entryOf(hearings(authority), people, () => {
    const authorityPolicy = withPastSuspensions(authority, people, authority.pastSuspensions ?? []);
    return {
      authority: authorityPolicy === authority.authorityPolicy ? authority : { ...authority, authorityPolicy },
      known: new WeakMap(),
    };
  });
}

export function judge(authority: PlanAuthority, requirement: Requirement, people: People): Judgement {
  const hearing = hearingOf(authority, people);
  return entryOf(hearing.known, requirement, () => judgementOf(hearing.authority, requirement, people));
}

function judgementOf(authority: PlanAuthority, requirement: Requirement, people: People): Judgement {
  const usersOf = (person: Person) => identitiesOf(authority.base, requirement.scope, person);
  const usersAmong = (persons: Person[]) => [...new Set(persons.flatMap(usersOf))];
  const present = usersAmong(everyoneIn(people));
  const authors = usersAmong([...(people.author ? [people.author] : []), ...(people.contributors ?? [])]);
  const suspended = present.filter((user) => isSuspended(authority.authorityPolicy, user, requirement.scope));
  const attempts = present.map((user) => ({ user, shortfall: shortfallOf(authority, user, requirement) }));
  const passed = attempts.filter(({ shortfall }) => !shortfall).map(({ user }) => user);
  // A person who is two users is still one person.
  const capable = [
    ...new Set(everyoneIn(people).flatMap((person) => usersOf(person).find((user) => passed.includes(user)) ?? [])),
  ];
  const judgement = { present, authors, suspended, capable };
  if (capable.length > 0) {
    const quorum = unmetQuorum(authority, requirement, capable, (user) => !authors.includes(user));
    return quorum ? { ...judgement, refusal: { kind: "quorum", quorum } } : judgement;
  }
  const [{ user, shortfall } = {}] = attempts.toSorted((a, b) => (b.shortfall?.step ?? 0) - (a.shortfall?.step ?? 0));
  if (user !== undefined && shortfall) return { ...judgement, refusal: { kind: "shortfall", user, shortfall } };
  return { ...judgement, refusal: { kind: "nobody", strangers: everyoneIn(people).map(personText) } };
}
