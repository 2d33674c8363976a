export interface Trailers {
  /** SHAs, which may be abbreviated. */
  ratifies: string[];
  allowRemovals?: number;
  /** The pull request was opened for someone else, so whoever opened it does not vouch for it. */
  isRequest: boolean;
}

/** Any line counts, not only those of the last paragraph: squashing runs several messages together. */
export function trailersIn(messages: readonly string[]): Trailers {
  const values = (pattern: RegExp) =>
    messages.flatMap((message) => Array.from(message.matchAll(pattern), ([, value = ""]) => value));
  const allowances = values(/^Allow-Removals:[ \t]*(\d{1,9})[ \t\r]*$/gim).map(Number);
  return {
    ratifies: [...new Set(values(/^Ratifies:[ \t]*([0-9a-f]{7,64})[ \t\r]*$/gim).map((sha) => sha.toLowerCase()))],
    allowRemovals: allowances.length > 0 ? Math.max(...allowances) : undefined,
    isRequest: values(/^Requested-By:(.+)$/gim).length > 0,
  };
}

export function hasTrailers({ ratifies, allowRemovals, isRequest }: Trailers): boolean {
  return ratifies.length > 0 || allowRemovals !== undefined || isRequest;
}
