// The script of the access review, which runs in the browser. The build bundles it, and page.ts puts it in the page.
import { numeral } from "../../../util/words.ts";
import { el } from "./dom.js";
import { clearFields, focusField, readFields, searchForm } from "./fields.js";
import { header } from "./header.js";
import { panel } from "./panel.js";
import { search, setSearch } from "./search.js";
import { SECTIONS } from "./sections.js";
import { drawTabs, tabList } from "./tabs.js";
import { changeView, onViewChange, showSection, unfolded, view } from "./view.js";

const status = el("p", { role: "status" });
const tabPanel = el("div", { id: "panel", role: "tabpanel" });
const keys = el(
  "p",
  { class: "dim" },
  el("kbd", null, "/"),
  " search · ",
  el("kbd", null, "Esc"),
  ' clear · "quotes" match exactly · a scope finds what is above and below it too',
);

/** The rows of each section that match the search. */
let found;

function draw() {
  const { section: shown, isPrinting } = view;
  const { title, rows } = SECTIONS[shown];
  const showing = SECTIONS.map((section, index) => unfolded(section, found[index]));
  const asked = Object.entries(search.typed).flatMap(([field, text]) => (text ? `${field} ${text}` : []));
  const share = isPrinting
    ? ""
    : `: ${numeral(showing[shown].length)} of ${numeral(unfolded(SECTIONS[shown], rows).length)}`;
  drawTabs(showing);
  status.textContent = asked.length > 0 ? `Only ${asked.join(", ")}${share}` : "";
  tabPanel.setAttribute("aria-label", title);
  tabPanel.replaceChildren(
    ...SECTIONS.flatMap((section, index) => (isPrinting || index === shown ? panel(section, found[index]) : [])),
  );
}

function searchAgain() {
  setSearch(readFields());
  found = SECTIONS.map(({ rows, isFound }) => rows.filter(isFound));
  showSection(view.section);
}

onViewChange(draw);
searchForm.addEventListener("input", searchAgain);
addEventListener("beforeprint", () => changeView({ isPrinting: true }));
addEventListener("afterprint", () => changeView({ isPrinting: false }));
addEventListener("keydown", (event) => {
  if (event.key === "Escape") clearFields();
  if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  focusField("person");
});

document.body.append(
  header,
  el("main", null, searchForm, el("div", { class: "hints" }, status, keys), tabList, tabPanel),
);
searchAgain();
