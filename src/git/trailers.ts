import { isAncestor } from "./history.ts";
import { resolveCommit } from "./repository.ts";
import { gitLines } from "./run.ts";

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

const FULL_SHA_LENGTH = 40;

/** A later commit can be made to match a short SHA, so one only stands for the single earlier commit that it fits. */
async function inFull(root: string, prefix: string, writtenIn: string): Promise<string> {
  if (prefix.length >= FULL_SHA_LENGTH || !(await resolveCommit(root, writtenIn))) return prefix;
  const fitting: string[] = [];
  for (const sha of await gitLines(root, ["rev-parse", `--disambiguate=${prefix}`])) {
    if ((await resolveCommit(root, sha)) === sha && (await isAncestor(root, sha, writtenIn))) fitting.push(sha);
  }
  return (fitting.length === 1 && fitting[0]) || prefix;
}

/** The trailers of a step's commits, with the SHAs that they ratify written out. */
export async function trailersOf(root: string, commits: { sha: string; message: string }[]): Promise<Trailers> {
  const ratifies = new Set<string>();
  for (const { sha, message } of commits) {
    for (const prefix of trailersIn([message]).ratifies) ratifies.add(await inFull(root, prefix, sha));
  }
  return { ...trailersIn(commits.map(({ message }) => message)), ratifies: [...ratifies] };
}
