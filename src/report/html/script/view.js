/** What is showing: a section, a page of its rows and a page of its columns; or, in print, everything. */
export const view = { section: 0, rows: 0, columns: 0, isPrinting: false };

const listeners = [];

export function onViewChange(listener) {
  listeners.push(listener);
}

export function changeView(change) {
  Object.assign(view, change);
  for (const listener of listeners) listener();
}

export function showSection(section) {
  changeView({ section, rows: 0, columns: 0 });
}
