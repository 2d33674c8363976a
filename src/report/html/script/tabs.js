import { numeral } from "../../../util/words.ts";
import { dim, el } from "./dom.js";
import { SECTIONS } from "./sections.js";
import { showSection, view } from "./view.js";

const tabs = SECTIONS.map(({ title }, index) =>
  el("button", { role: "tab", "aria-controls": "panel", click: () => showSection(index) }, title, " ", dim()),
);

function moveBetweenTabs(event) {
  const next = { ArrowLeft: view.section - 1, ArrowRight: view.section + 1, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  showSection((next + tabs.length) % tabs.length);
  tabs[view.section].focus();
}

export const tabList = el("div", { role: "tablist", "aria-label": "Sections", keydown: moveBetweenTabs }, tabs);

/** `found` has the rows of each section. */
export function drawTabs(found) {
  for (const [index, tab] of tabs.entries()) {
    tab.setAttribute("aria-selected", index === view.section);
    tab.tabIndex = index === view.section ? 0 : -1;
    tab.lastChild.textContent = numeral(found[index].length);
  }
}
