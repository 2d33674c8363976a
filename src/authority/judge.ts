import { isSuspended } from "../policy/lookup.ts";
import { entryOf, memoized } from "../util/maps.ts";
import { type PlanAuthority, type Quorum, unmetQuorum } from "./approvals.ts";
import { checksPassed, shortfallOf } from "./checks/shortfall.ts";
import type { Shortfall } from "./held.ts";
import { withPastSuspensions } from "./past-suspensions.ts";
import { everyoneIn, identitiesOf, type People, type Person, personText } from "./people.ts";
import type { Requirement } from "./requirements.ts";
import { handsOf, type Overreach, overreachOf, reachesAbove } from "./tokens/overreach.ts";

export type Refusal =
  | { kind: "nobody"; strangers: string[] }
  | { kind: "shortfall"; user: string; shortfall: Shortfall }
  | { kind: "overreach"; user: string; overreach: Overreach }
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

/** What has been worked out for one set of people. Their past suspensions can leave them less authority than others. */
const judgementsOf = memoized((authority: PlanAuthority, people: People) => {
  const authorityPolicy = withPastSuspensions(authority, people, authority.pastSuspensions ?? []);
  const theirs = authorityPolicy === authority.authorityPolicy ? authority : { ...authority, authorityPolicy };
  return { theirs, known: new WeakMap<Requirement, Judgement>() };
});

/** Whether one of the people could authorise a change alone, and enough others approve. */
export function judge(authority: PlanAuthority, requirement: Requirement, people: People): Judgement {
  const { theirs, known } = judgementsOf(authority, people);
  return entryOf(known, requirement, () => judgeAnew(theirs, requirement, people));
}

function judgeAnew(authority: PlanAuthority, requirement: Requirement, people: People): Judgement {
  const { scope } = requirement;
  const usersOf = (person: Person) => identitiesOf(authority.base, scope, person);
  const usersAmong = (persons: Person[]) => [...new Set(persons.flatMap(usersOf))];

  const present = usersAmong(everyoneIn(people));
  const authors = usersAmong([people.author ?? [], people.contributors ?? []].flat());
  const suspended = present.filter((user) => isSuspended(authority.authorityPolicy, user, scope));
  const shortfalls = new Map(present.map((user) => [user, shortfallOf(authority, user, requirement)]));
  const overreaches = new Map(
    everyoneIn(people).map((person) => [person, overreachOf(authority, person, requirement)]),
  );

  // A person who is two users is still one person, so at most one of their users counts.
  const able = new Map<string, Person>();
  let overreach: Refusal | undefined;
  for (const [person, beyond] of overreaches) {
    const user = usersOf(person).find((candidate) => !shortfalls.get(candidate));
    if (user !== undefined && beyond) overreach ??= { kind: "overreach", user, overreach: beyond };
    else if (user !== undefined && !able.has(user)) able.set(user, person);
  }

  const refusal =
    able.size > 0
      ? lackOfApprovals(authority, requirement, able, { authors, author: people.author })
      : (overreach ?? furthestAttempt(shortfalls, people));
  return { present, authors, suspended, capable: [...able.keys()], ...(refusal && { refusal }) };
}

/** Two tokens that one person could be holding are one voice. */
function distinctVoices(authority: PlanAuthority, able: Map<string, Person>): string[] {
  const heard = new Set<string>();
  return [...able].flatMap(([user, person]) => {
    const hands = [user, ...handsOf(authority, person)];
    if (hands.some((hand) => heard.has(hand))) return [];
    for (const hand of hands) heard.add(hand);
    return user;
  });
}

function lackOfApprovals(
  authority: PlanAuthority,
  requirement: Requirement,
  able: Map<string, Person>,
  { authors, author }: { authors: string[]; author?: Person },
): Refusal | undefined {
  const writers = [...authors, ...(author ? handsOf(authority, author) : [])];
  const personOf = (user: string) => able.get(user) ?? { user };
  const quorum = unmetQuorum(
    authority,
    requirement,
    distinctVoices(authority, able),
    (user) => ![user, ...handsOf(authority, personOf(user))].some((hand) => writers.includes(hand)),
    (user, home) => reachesAbove(authority, personOf(user), home, requirement.until),
  );
  return quorum && { kind: "quorum", quorum };
}

/** When nobody passes, the refusal is about whoever came closest. */
function furthestAttempt(shortfalls: Map<string, Shortfall | undefined>, people: People): Refusal {
  const [[user, shortfall] = []] = [...shortfalls].sort(([, a], [, b]) => checksPassed(b) - checksPassed(a));
  if (user !== undefined && shortfall) return { kind: "shortfall", user, shortfall };
  return { kind: "nobody", strangers: everyoneIn(people).map(personText) };
}
