/**
 * Where a person is one text, as in `--actor` and the audit log, a GitHub account is `github:LOGIN` and a user is their id.
 * Anyone can choose an id, so one that would read as an account is written after `user:`. So is one that would read as that.
 */

export type NamedPerson = { user: string } | { login: string };

const ACCOUNT_PREFIX = "github:";
const USER_PREFIX = "user:";

/** To a reader, another letter case or a full-width letter makes no difference. */
function looksLikeAccount(id: string): boolean {
  return /^(user:)*github:/i.test(id.normalize("NFKC"));
}

export function parsePerson(text: string): NamedPerson {
  if (text.startsWith(ACCOUNT_PREFIX)) return { login: text.slice(ACCOUNT_PREFIX.length) };
  const rest = text.slice(USER_PREFIX.length);
  return { user: text.startsWith(USER_PREFIX) && looksLikeAccount(rest) ? rest : text };
}

export function userText(id: string): string {
  return looksLikeAccount(id) ? USER_PREFIX + id : id;
}

export function personText(person: NamedPerson): string {
  return "user" in person ? userText(person.user) : ACCOUNT_PREFIX + person.login;
}

/** Nothing, for a GitHub account: only a policy can say which user that is. */
export function userIdOf(person: NamedPerson): string | undefined {
  return "user" in person ? person.user : undefined;
}
