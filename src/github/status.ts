import type { GitHub } from "./client.ts";

interface Status {
  /** The name by which branch protection requires it. */
  context: string;
  state: "success" | "failure" | "error";
  description: string;
  target_url?: string;
}

const DESCRIPTION_LIMIT = 140;

/** A commit takes only 1,000 statuses of a name, so one that says the same as the last is left out. */
export async function setStatus({ api, repo }: GitHub, sha: string, status: Status): Promise<void> {
  const description = status.description.slice(0, DESCRIPTION_LIMIT);
  const newestFirst = await api.paginate(api.repos.listCommitStatusesForRef, { ...repo, ref: sha, per_page: 100 });
  const last = newestFirst.find(({ context }) => context === status.context);
  if (last?.state === status.state && last.description === description) return;
  await api.repos.createCommitStatus({ ...repo, sha, ...status, description });
}
