/** What is showing: a section, a page of its rows and a page of its columns; or, in print, everything. */
export const view = { section: 0, rows: 0, columns: 0, isPrinting: false, isUnfolded: false };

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

/** Those of a section's rows that are showing. */
export function unfolded({ isFolded }, rows) {
  return isFolded && !view.isUnfolded ? rows.filter((row) => !isFolded(row)) : rows;
}
