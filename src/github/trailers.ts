import { isAncestor } from "../git/history.ts";
import { resolveCommit } from "../git/repository.ts";
import { gitLines } from "../git/run.ts";
import { type Trailers, trailersIn } from "../git/trailers.ts";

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
