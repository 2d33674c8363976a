export interface Trailers {
  /** SHAs, which may be abbreviated. */
  ratifies: string[];
  allowRemovals?: number;
  /** The users for whom the pull request was opened. If there are any, whoever opened it does not vouch for it. */
  requesters: string[];
}

/** Any line counts, not only those of the last paragraph: squashing runs several messages together. */
export function trailersIn(messages: readonly string[]): Trailers {
  const values = (pattern: RegExp) =>
    messages.flatMap((message) => Array.from(message.matchAll(pattern), ([, value = ""]) => value));
  const allowances = values(/^Allow-Removals:[ \t]*(\d{1,9})[ \t\r]*$/gim).map(Number);
  return {
    ratifies: [...new Set(values(/^Ratifies:[ \t]*([0-9a-f]{7,64})[ \t\r]*$/gim).map((sha) => sha.toLowerCase()))],
    allowRemovals: allowances.length > 0 ? Math.max(...allowances) : undefined,
    requesters: values(/^Requested-By:(.+)$/gim).map((user) => user.trim()),
  };
}

export function hasTrailers({ ratifies, allowRemovals, requesters }: Trailers): boolean {
  return ratifies.length > 0 || allowRemovals !== undefined || requesters.length > 0;
}
