import { numeral } from "../../../util/words.ts";
import { data } from "./data.js";
import { dim, el, tag } from "./dom.js";
import { search, startsFound } from "./search.js";

/** The cells that list permissions, as far as the search asks for them. */

const NAMES_SHOWN = 3;

const rolesGiving = data.permissions.map(() => 0);
for (const { list } of data.matrix) for (const place of data.lists[list]) rolesGiving[place]++;

const namesAt = (places) => places.map((place) => data.permissions[place]);
export const allPermissionsCell = ({ list }) => el("code", null, namesAt(search.placesIn(list)).join(", "));

/** The permissions that the fewest roles give say most about a grant, so they are the ones shown. */
export function permissionsCell(list) {
  const places = search.placesIn(list);
  if (places.length === 0) return dim("none");
  const isAll = data.permissions[places[0]] === "*";
  const names = namesAt(isAll ? places : places.toSorted((a, b) => rolesGiving[a] - rolesGiving[b]));
  const shown = isAll ? tag("danger", "* everything") : el("code", null, names.slice(0, NAMES_SHOWN).join(", "));
  const rest = names.slice(isAll ? 1 : NAMES_SHOWN);
  if (rest.length === 0) return shown;
  const summary = el(
    "summary",
    null,
    shown,
    " ",
    el("span", { class: "more" }, isAll ? `${numeral(rest.length)} today` : `+${numeral(rest.length)}`),
  );
  const toggle = ({ target }) =>
    target.children.length === 1 && target.append(el("code", null, rest.sort().join(", ")));
  return el("details", { toggle }, summary);
}

export function givesCell(grant) {
  const starts = startsFound(grant);
  // After `*`, what scopes below add goes without saying.
  const isAll = data.permissions[search.placesIn(starts[0].list)[0]] === "*";
  return (isAll ? starts.slice(0, 1) : starts).map(({ scope, list }) =>
    el("div", { class: "gives" }, scope !== grant.scope && dim(`in ${scope}:`), permissionsCell(list)),
  );
}
