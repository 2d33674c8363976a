import { numeral } from "../../../policy/words.ts";
import { dim, el, tag } from "./dom.js";
import { search } from "./search.js";
import { paged, table } from "./table.js";

const PAGE_ROWS = 100;

/** One section, with the rows that the search found in it. */
export function panel(section, rows) {
  const [shown, rowPager] = paged(rows, PAGE_ROWS, "rows", "rows");
  const [body, columnPager] = section.draw?.(shown) ?? [table(section.columns, shown)];
  const ignored = section.ignores?.filter((field) => search.typed[field]) ?? [];
  const note = ignored.length > 0 && tag("info", `not narrowed by ${ignored.join(" or ")}`);
  const empty = el("p", { class: "empty" }, section.rows.length > 0 ? "Nothing matches the search." : "None.");
  return el(
    "section",
    null,
    el("h2", null, section.title, dim(` ${numeral(rows.length)}`)),
    el("div", { class: "about" }, el("p", null, section.about, " ", note), columnPager, rowPager),
    rows.length > 0
      ? el("div", { class: "sheet", tabindex: "0", role: "group", "aria-label": section.title }, body)
      : empty,
  );
}
