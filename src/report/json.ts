/** The same value either way, but a CI runner would take "##[" in its log for a command. */
function json(value: unknown): string {
  return JSON.stringify(value).replaceAll("##[", "#\\u0023[");
}

/** An array with one item on each line, so that it can be streamed, and read with grep or head. */
export async function* jsonArrayLines(pages: Iterable<unknown[]> | AsyncIterable<unknown[]>): AsyncGenerator<string> {
  let held: string | undefined;
  for await (const page of pages) {
    if (page.length === 0) continue;
    yield held === undefined ? "[" : `${held},`;
    const lines = page.map((item) => `  ${json(item)}`);
    held = lines.pop();
    if (lines.length > 0) yield `${lines.join(",\n")},`;
  }
  yield held === undefined ? "[]" : `${held}\n]`;
}

/** An object with one field on each line, and one line for each item of a list of objects. */
export function* jsonObjectLines(value: object): Generator<string> {
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  yield "{";
  for (const [index, [key, field]] of fields.entries()) {
    const comma = index < fields.length - 1 ? "," : "";
    if (!Array.isArray(field) || typeof field[0] !== "object") {
      yield `  ${json(key)}: ${json(field)}${comma}`;
      continue;
    }
    yield `  ${json(key)}: [`;
    for (const [position, item] of field.entries()) yield `    ${json(item)}${position < field.length - 1 ? "," : ""}`;
    yield `  ]${comma}`;
  }
  yield "}";
}

/** The same, as the text of a file. */
export function jsonObjectText(value: object): string {
  return `${[...jsonObjectLines(value)].join("\n")}\n`;
}
