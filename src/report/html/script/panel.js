import { count, numeral } from "../../../util/words.ts";
import { dim, el, tag } from "./dom.js";
import { search } from "./search.js";
import { paged, table } from "./table.js";
import { changeView, unfolded, view } from "./view.js";

const PAGE_ROWS = 100;

/** Everyone holds the default roles, so their rows say little. The switch counts those that the search found. */
function defaultsSwitch(amount) {
  if (amount === 0) return undefined;
  const rows = count(amount, "row");
  if (view.isPrinting) return !view.isUnfolded && dim(`${rows} of default roles left out.`);
  const change = () => {
    changeView({ isUnfolded: !view.isUnfolded, rows: 0 });
    document.getElementById("defaults").focus();
  };
  const box = el("input", { type: "checkbox", id: "defaults", checked: view.isUnfolded ? "" : undefined, change });
  return el("label", { class: "switch" }, box, `Show default roles (${rows})`);
}

/** One section, with the rows that the search found in it. */
export function panel(section, found) {
  const rows = unfolded(section, found);
  const foldable = section.isFolded ? found.filter(section.isFolded).length : 0;
  const [shown, rowPager] = paged(rows, PAGE_ROWS, "rows", "rows");
  const [body, columnPager] = section.draw?.(shown) ?? [table(section.columns, shown)];
  const ignored = section.ignores?.filter((field) => search.typed[field]) ?? [];
  const note = ignored.length > 0 && tag("info", `not narrowed by ${ignored.join(" or ")}`);
  const none = section.rows.length > 0 ? "Nothing matches the search." : "None.";
  const empty = el("p", { class: "empty" }, found.length > 0 ? "Only default roles match." : none);
  return el(
    "section",
    null,
    el("h2", null, section.title, dim(` ${numeral(rows.length)}`)),
    el(
      "div",
      { class: "about" },
      el("p", null, section.about, " ", note),
      defaultsSwitch(foldable),
      columnPager,
      rowPager,
    ),
    rows.length > 0
      ? el("div", { class: "sheet", tabindex: "0", role: "group", "aria-label": section.title }, body)
      : empty,
  );
}
