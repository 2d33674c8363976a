import { diff } from "../../changes/diff.ts";
import { folderId, isAncestor, tipOf } from "../../git/history.ts";
import { type PolicyRepository, resolveCommit } from "../../git/repository.ts";
import { parseRevision, readRevision } from "../../git/revision.ts";
import { gitLines } from "../../git/run.ts";
import { type Finding, finding } from "../../policy/findings.ts";
import type { Policy } from "../../policy/model.ts";
import { filesPartOf } from "../../policy/ownership.ts";
import { isCommanded } from "../../policy/rows.ts";
import type { Database } from "../../store/database.ts";
import { type Progress, readHead } from "../../store/log/head.ts";
import { readStore } from "../../store/transactions/transaction.ts";
import { some } from "../../util/words.ts";
import { readBase } from "../plan.ts";
import type { StoreState } from "../state.ts";
import { type Validated, validateParsed } from "../validate.ts";

/** Where the store stands on a branch. */

const MOST_POLICIES_SEARCHED = 200;

const lastValid = new WeakMap<PolicyRepository, Policy>();

/** A missing folder reads as an empty one, which is invalid. */
export async function filesAt(repository: PolicyRepository, tree: string): Promise<Validated> {
  const source = (await readRevision(repository, tree)) ?? { files: [], diagnostics: [] };
  const files = validateParsed(parseRevision(repository, source), source, Date.now(), lastValid.get(repository));
  if (files.isValid) lastValid.set(repository, files.policy);
  return files;
}

async function holdsPolicy(repository: PolicyRepository, commit: string, applied: Policy): Promise<boolean> {
  const source = await readRevision(repository, commit);
  const base = source && readBase(source);
  return base !== undefined && base.errors.length === 0 && diff(applied, base.policy).every(isCommanded);
}

async function newestCommitWith(
  repository: PolicyRepository,
  tip: string,
  applied: Policy,
): Promise<string | undefined> {
  const { root, folder } = repository;
  const changes = await gitLines(root, [
    "rev-list",
    "--first-parent",
    `--max-count=${MOST_POLICIES_SEARCHED}`,
    tip,
    "--",
    `:(literal)${folder || "."}`,
  ]);
  const tried = new Set<string | undefined>();
  for (const name of [tip, ...changes.map((commit) => `${commit}^`)]) {
    const commit = await resolveCommit(root, name);
    const id = commit && (await folderId(repository, commit));
    if (!commit || tried.has(id)) continue;
    tried.add(id);
    if (await holdsPolicy(repository, commit, applied)) return commit;
  }
  return undefined;
}

export type Position = { behind: string; progress?: Progress } | { atOrAhead: string } | { lost: Finding };

function catchingUp(branch: string): string {
  return `To catch up, check out ${branch}, review grantline plan, and run grantline apply by hand with --actor.`;
}

export function rewritten(branch: string, head: string, last: string): Finding {
  const cause = `${head} does not descend from ${last}, the last commit of ${branch} that was applied: the history was rewritten.`;
  return finding("diverged", cause, `Restore the history. ${catchingUp(branch)}`);
}

export async function positionOf(
  repository: PolicyRepository,
  branch: string,
  head: string,
  state: StoreState,
): Promise<Position> {
  const { root } = repository;
  const relativeTo = async (commit: string | undefined): Promise<Position | undefined> => {
    if (commit && (await isAncestor(root, head, commit))) return { atOrAhead: commit };
    return commit && (await isAncestor(root, commit, head)) ? { behind: commit } : undefined;
  };
  const { commit: recorded, branch: recordedBranch } = state.head;
  const known = recorded === undefined ? undefined : await resolveCommit(root, recorded);
  // The search starts at the branch's tip, so that an old job cannot find an older match and roll the store back.
  const tip = (await tipOf(root, branch, head)) ?? head;
  const isOfBranch = recordedBranch === branch || (known !== undefined && (await isAncestor(root, known, tip)));
  if (recorded !== undefined && isOfBranch) {
    const { progress } = state.head;
    const lost = { lost: rewritten(branch, head, progress?.commit ?? recorded) };
    if (!progress) return (await relativeTo(known)) ?? lost;
    const reached = await resolveCommit(root, progress.commit);
    // At that very commit the tenants that wait are judged again.
    const position = reached === head ? { behind: head } : await relativeTo(reached);
    return position && known && "behind" in position ? { behind: known, progress } : (position ?? lost);
  }
  const cause = `The last apply recorded no commit of ${branch}, and no commit of it has the applied policy.`;
  return (
    (await relativeTo(await newestCommitWith(repository, tip, filesPartOf(state.applied)))) ?? {
      lost: finding("diverged", cause, catchingUp(branch)),
    }
  );
}

/** A warning, if the branch has changes to the policy that the store lacks, as far as this clone knows. */
export async function checkBehind(database: Database, repository: PolicyRepository | undefined): Promise<Finding[]> {
  if (!repository) return [];
  const { commit, branch, progress } = (await readStore(database, readHead)) ?? {};
  const applied = commit && branch && (await resolveCommit(repository.root, commit));
  const tip = applied && (await tipOf(repository.root, branch));
  if (!applied || !tip || (await isAncestor(repository.root, tip, applied))) return [];
  if ((await folderId(repository, tip)) === (await folderId(repository, applied))) return [];
  const waiting = progress?.waiting.map(([tenant, since]) => `${tenant} waits behind ${since}`);
  const has = progress ? `${progress.commit}, except that ${some(waiting ?? [])}` : applied;
  const cause = `The store is behind ${branch}: it has the policy of ${has}, and ${tip} has another.`;
  return [finding("behind", cause, "Run the apply workflow, or see why its last run refused a step.")];
}
