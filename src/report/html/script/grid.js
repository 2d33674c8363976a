import { numeral } from "../../../util/words.ts";
import { link, roleCell, scopeCell } from "./cells.js";
import { data } from "./data.js";
import { breakable, el } from "./dom.js";
import { allPermissionsCell } from "./permissions.js";
import { search } from "./search.js";
import { paged, table } from "./table.js";
import { view } from "./view.js";

const GRID_COLUMNS = 36;

/** Roles against permissions, and the pager of its columns. */
export function grid(rows) {
  // A large catalog is mostly empty cells, so only what these roles give gets a column.
  const catalog = data.permissions
    .slice(0, data.catalogSize)
    .map((_, place) => place)
    .filter((place) => search.wanted[place]);
  const given = new Set(rows.flatMap(({ list }) => search.placesIn(list)));
  const all = catalog.length > GRID_COLUMNS ? catalog.filter((place) => given.has(place)) : catalog;
  if (view.isPrinting && all.length > GRID_COLUMNS) {
    return [table({ Role: roleCell, Scope: scopeCell, Permissions: allPermissionsCell }, rows)];
  }
  const [places, pager] = paged(all, GRID_COLUMNS, "columns", "permissions");
  const heads = places.map((place) =>
    el(
      "th",
      { scope: "col", class: "upright" },
      el("span", null, link("permission", data.permissions[place], breakable(data.permissions[place]))),
    ),
  );
  const line = (row) => {
    const held = new Set(data.lists[row.list]);
    const marks = places.map((place) =>
      held.has(place)
        ? el("td", { class: "mark", title: `${row.role}: ${data.permissions[place]}` }, "●")
        : el("td", { class: "mark" }),
    );
    const total = [...held].filter((place) => data.permissions[place] !== "*").length;
    return el(
      "tr",
      null,
      el("th", { scope: "row" }, roleCell(row)),
      el("td", null, scopeCell(row)),
      el("td", { class: "dim" }, numeral(total)),
      marks,
    );
  };
  const head = el(
    "tr",
    null,
    ["Role", "Scope", "Gives"].map((title) => el("th", { scope: "col" }, title)),
    heads,
  );
  return [el("table", { class: "grid" }, el("thead", null, head), el("tbody", null, rows.map(line))), pager];
}
