import { numeral } from "../../../util/words.ts";
import { dim, el } from "./dom.js";
import { changeView, view } from "./view.js";

/** `columns` maps each title to the function that makes its cell. */
export function table(columns, rows) {
  const heads = Object.keys(columns).map((title) => el("th", { scope: "col" }, title));
  const cellsOf = (row) => Object.entries(columns).map(([title, cell]) => el("td", { "data-title": title }, cell(row)));
  const lines = rows.map((row) => el("tr", { class: row.status }, cellsOf(row)));
  return el("table", { class: "list" }, el("thead", null, el("tr", null, heads)), el("tbody", null, lines));
}

/** The part of `items` that `view[key]` says is showing, and the buttons that move it. */
export function paged(items, size, key, noun) {
  if (view.isPrinting || items.length <= size) return [items];
  const first = view[key] * size;
  const last = Math.min(first + size, items.length);
  const turn = (label, step, isAtEnd) => {
    const id = `${key}-${label}`;
    const click = () => {
      if (isAtEnd) return;
      // Other rows give other permissions, so the columns start again.
      changeView({ columns: 0, [key]: view[key] + step });
      document.getElementById(id).focus();
    };
    return el("button", { id, click, "aria-label": `${label} ${noun}`, "aria-disabled": String(isAtEnd) }, label);
  };
  const range = `${numeral(first + 1)}–${numeral(last)} of ${numeral(items.length)} ${noun}`;
  return [
    items.slice(first, last),
    el(
      "div",
      { class: "pager" },
      dim(range),
      turn("Previous", -1, first === 0),
      turn("Next", 1, last === items.length),
    ),
  ];
}
