import { isFolder, readFolder } from "../files/folder.ts";
import type { Source } from "../files/source.ts";
import { repositoryOf, resolveCommit } from "../git/repository.ts";
import { readRevision } from "../git/revision.ts";
import { Failure } from "../policy/findings.ts";

/** The files that `--base` names. Nothing, for a revision from before the policy folder existed. */
export async function readBaseSource(base: string, folder: string): Promise<Source | undefined> {
  const repository = repositoryOf(folder);
  const isPath = /^(\.|\/|[A-Za-z]:[\\/])/.test(base);
  const commit = repository && !isPath ? await resolveCommit(repository.root, base) : undefined;
  // A branch could bring a folder called "main", to have itself compared with that.
  if (commit && isFolder(base))
    throw new Failure(
      `${base} is both a folder and a git revision. Write ./${base} for the folder, or the commit's SHA.`,
    );
  if (repository && commit) return readRevision(repository, commit);
  if (isPath || isFolder(base)) return readFolder(base);
  const why = repository
    ? "nor a commit of this repository. Check its spelling, or fetch it"
    : `and ${folder} is not in a git repository`;
  throw new Failure(`The base ${base} is not a folder, ${why}.`);
}
