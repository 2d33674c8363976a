/** "a, b, c and 4 more", for lists that may be long. */
export function some(items: readonly string[], most = 5): string {
  if (items.length <= most) return items.join(", ");
  return `${items.slice(0, most).join(", ")} and ${numeral(items.length - most)} more`;
}

/** "1 role", "2,048 roles". */
export function count(amount: number, one: string, many = `${one}s`): string {
  return `${numeral(amount)} ${amount === 1 ? one : many}`;
}

export function numeral(amount: number): string {
  return String(amount).replace(/\B(?=(\d{3})+$)/g, ",");
}

/** A test for the words of a list that spaces separate. */
export function oneOf(words: string): (word: string) => boolean {
  const known = new Set(words.trim().split(/\s+/));
  return (word) => known.has(word);
}

/** Whether a text is in any of some names, whatever the letter case. */
export function searchFor(text: string | undefined): (...names: (string | undefined)[]) => boolean {
  const wanted = text?.trim().toLowerCase();
  return (...names) => !wanted || names.some((name) => name?.toLowerCase().includes(wanted));
}
