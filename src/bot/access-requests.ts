import { posix } from "node:path";
import type { PolicyRepository } from "../git/repository.ts";
import { readRevision } from "../git/revision.ts";
import { git } from "../git/run.ts";
import type { GitHub } from "../github/client.ts";
import { openRequest, type PendingRequest, pendingRequests } from "../github/requests.ts";
import { Failure } from "../policy/findings.ts";
import { inScope } from "../policy/scope.ts";
import { draftRequest, RequestRefused, type RoleRequest } from "../reconcile/edits/access-request.ts";
import { code } from "../report/code.ts";
import { oneAtATime } from "../util/queue.ts";

export interface AccessRequests {
  pending(): Promise<PendingRequest[]>;
  /** Gives the pending request for the same user, role and scope, if there is one. */
  ask(roleRequest: RoleRequest): Promise<{ request: PendingRequest; isNew: boolean }>;
}

/** `fetch` brings the branch into `repository`, and gives its head. */
export function accessRequestsOn(
  github: GitHub,
  { repository, fetch }: { repository: PolicyRepository; fetch(): Promise<string> },
  branch: string,
): AccessRequests {
  const { root, folder } = repository;
  const to = { github, branch, folder };

  async function ask(roleRequest: RoleRequest) {
    const { user, role, scope, makers = [] } = roleRequest;
    const reason = roleRequest.reason.replaceAll(/[\s\p{Cc}]+/gu, " ").trim();
    if (reason === "") throw new RequestRefused("Give a reason.");
    const same = (await pendingRequests(to)).find((it) => it.user === user && it.role === role && it.scope === scope);
    if (same) return { request: same, isNew: false };

    const parent = await fetch();
    const source = await readRevision(repository, parent);
    if (!source) throw new Failure(`The branch ${branch} has no folder ${folder}. Check --dir.`);
    const { files, expires, reviewers } = draftRequest(source, { ...roleRequest, reason }, Date.now());
    const request = await openRequest(
      to,
      { user, role, scope, expires, reason },
      {
        parent,
        tree: (await git(root, ["rev-parse", `${parent}^{tree}`])).trim(),
        files: files.map(({ path, bytes }) => ({ path: posix.join(folder, path), bytes })),
        // A title has no code spans, so a space keeps a name from mentioning someone or closing an issue.
        title: `Request ${role} for ${user} ${inScope(scope)}`.replaceAll(/(?<!\w)@|#/g, "$& "),
        text: [
          `${code(user)} asks for the role ${code(role)} at ${code(scope)}, until ${expires}.`,
          ...makers.map(
            (maker) => `It came with a token that ${code(maker)} made, who therefore counts as asking too.`,
          ),
          `Reason: ${code(reason)}`,
          "Approve and merge this to give it. Close it to reject it.",
        ].join("\n\n"),
        requesters: [user, ...makers],
        reviewers,
      },
    );
    return { request, isNew: true };
  }

  // In turn, so that two of the same cannot both find that none is pending.
  const queued = oneAtATime();
  return { pending: () => pendingRequests(to), ask: (roleRequest) => queued(() => ask(roleRequest)) };
}
