import { isWithin } from "../../../policy/scope.ts";
import { entryOf } from "../../../util/maps.ts";
import { data } from "./data.js";

function remembered(compute) {
  const known = new Map();
  return (key) => entryOf(known, key, () => compute(key));
}

/** Any part of a name in any letter case, or a pattern such as `users:*`; or, in quotes, the whole name exactly. */
function matcherOf(text) {
  if (/^".+"$/.test(text)) return (name) => name === text.slice(1, -1);
  const part = text.toLowerCase();
  const [, start, end] = /^(?=..)([^*]*)\*([^*]*)$/.exec(part) ?? [];
  if (start !== undefined) return (name) => name?.toLowerCase().startsWith(start) && name.toLowerCase().endsWith(end);
  return (name) => name?.toLowerCase().includes(part) ?? false;
}

/** What the four fields ask. A test passes everything while its field is empty. */
function searchOf(typed) {
  const anyOf = (field) => {
    const matches = matcherOf(typed[field]);
    return (...names) => !typed[field] || names.some(matches);
  };
  const wanted = data.permissions.map(matcherOf(typed.permission));
  const placesIn = remembered((list) => data.lists[list].filter((place) => wanted[place]));
  // A path that the policy does not declare still gets what is given above it.
  const path = typed.scope.replace(/^"(.+)"$/, "$1").replace(/^\/(?=.)/, "");
  const named = data.scopes.includes(path) ? [] : data.scopes.filter(matcherOf(typed.scope));
  const scopes = named.length > 0 ? named : [path];
  return {
    typed,
    wanted,
    placesIn,
    person: anyOf("person"),
    role: anyOf("role"),
    gives: (list) => !typed.permission || placesIn(list).length > 0,
    scope: remembered((scope) => !path || scopes.some((other) => isWithin(scope, other) || isWithin(other, scope))),
  };
}

/** The search that the page shows. */
export let search;

export function setSearch(typed) {
  search = searchOf(typed);
}

export const startsFound = ({ held }) =>
  data.heldRoles[held].gives.filter(({ scope, list }) => search.scope(scope) && search.gives(list));

export function isGrantFound(grant) {
  return (
    search.person(grant.user, grant.name, grant.email, ...grant.groups) &&
    search.role(grant.role, ...data.heldRoles[grant.held].includes) &&
    startsFound(grant).length > 0
  );
}

export const isRowFound = ({ user, group, role, scope }) =>
  search.person(user, group) && search.role(role) && search.scope(scope);
