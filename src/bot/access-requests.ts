import { posix } from "node:path";
import type { PolicyRepository } from "../git/repository.ts";
import { readRevision } from "../git/revision.ts";
import { git } from "../git/run.ts";
import type { GitHub } from "../github/client.ts";
import { openRequest, pendingRequests } from "../github/requests.ts";
import { Failure } from "../policy/findings.ts";
import { type AccessRequest, addressOfRequest, type RequestOnGitHub, RequestRefused } from "../policy/requests.ts";
import { inScope } from "../policy/scope.ts";
import { canonical, sameValue } from "../policy/values.ts";
import { code } from "../report/code.ts";
import { draftRequest } from "../requests/draft-pull-request.ts";
import { oneAtATime } from "../util/queue.ts";

/** Who asks, if that is not the user. Those who made their token count as asking too, so none of them can be a second person. */
interface Askers {
  requester?: string;
  makers?: string[];
}

export interface AccessRequests {
  pending(): Promise<RequestOnGitHub[]>;
  /** Gives the pending request for the same row, if there is one. */
  ask(asked: AccessRequest, askers?: Askers): Promise<{ request: RequestOnGitHub; isNew: boolean }>;
}

function sentenceOf(
  { user, role, group = "", scope, remove }: AccessRequest,
  requester: string,
  expires?: string,
): string {
  const what = `${role === undefined ? `membership of ${code(group)}` : `the role ${code(role)}`} at ${code(scope)}`;
  if (remove) return `${code(requester)} asks that ${code(user)} lose ${what}.`;
  const asks = requester === user ? `${code(user)} asks for` : `${code(requester)} asks that ${code(user)} get`;
  return `${asks} ${what}, ${expires === undefined ? "for good" : `until ${expires}`}.`;
}

/** `fetch` brings the branch into `repository`, and gives its head. */
export function accessRequestsOn(
  github: GitHub,
  { repository, fetch }: { repository: PolicyRepository; fetch(): Promise<string> },
  branch: string,
): AccessRequests {
  const { root, folder } = repository;
  const to = { github, branch, folder };

  async function ask(asked: AccessRequest, { requester = asked.user, makers = [] }: Askers = {}) {
    const { user, role, group, scope, remove } = asked;
    const requesters = [requester, ...makers];
    const reason = asked.reason.replaceAll(/[\s\p{Cc}]+/gu, " ").trim();
    if (reason === "") throw new RequestRefused("Give a reason.");
    const same = (await pendingRequests(to)).find(
      (it) => it.remove === remove && sameValue(addressOfRequest(it), addressOfRequest(asked)),
    );
    if (same) return { request: same, isNew: false };

    const parent = await fetch();
    const source = await readRevision(repository, parent);
    if (!source) throw new Failure(`The branch ${branch} has no folder ${folder}. Check --dir.`);
    const { files, expires, reviewers } = draftRequest(source, { ...asked, reason }, requesters, Date.now());
    const request = await openRequest(
      to,
      { user, ...canonical({ role, group }), scope, ...canonical({ expires, remove }), reason },
      {
        parent,
        tree: (await git(root, ["rev-parse", `${parent}^{tree}`])).trim(),
        files: files.map(({ path, bytes }) => ({ path: posix.join(folder, path), bytes })),
        // A title has no code spans, so a space keeps a name from mentioning someone or closing an issue.
        title:
          `Request ${remove ? "an end to " : ""}${role ?? `the group ${group}`} for ${user} ${inScope(scope)}`.replaceAll(
            /(?<!\w)@|#/g,
            "$& ",
          ),
        text: [
          sentenceOf(asked, requester, expires),
          ...makers.map(
            (maker) => `It came with a token that ${code(maker)} made, who therefore counts as asking too.`,
          ),
          `Reason: ${code(reason)}`,
          "Approve and merge this to grant it. Close it to reject it.",
        ].join("\n\n"),
        requesters,
        reviewers,
      },
    );
    return { request, isNew: true };
  }

  // In turn, so that two of the same cannot both find that none is pending.
  const queued = oneAtATime();
  return { pending: () => pendingRequests(to), ask: (asked, askers) => queued(() => ask(asked, askers)) };
}
