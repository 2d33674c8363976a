import { once } from "node:events";
import { existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { credentialsFor, fetchRefs, remoteTipOf } from "../git/remote.ts";
import { type PolicyRepository, resolveCommit } from "../git/repository.ts";
import { git } from "../git/run.ts";
import type { GitHub } from "../github/client.ts";
import { Failure } from "../policy/findings.ts";
import { oneAtATime } from "../util/queue.ts";
import type { Settings } from "./settings.ts";

/** The daemon's own clone. It is bare, so nothing in the repository is ever checked out or run. */
export interface Mirror {
  repository: PolicyRepository;
  /** Gives the branch's head. */
  fetch(): Promise<string>;
  /** Removes the clone, if it was a temporary one. */
  close(): void;
}

const MARKER = "grantline-clone";

function claim(root: string): void {
  mkdirSync(root, { recursive: true, mode: 0o700 });
  const entries = readdirSync(root).filter((name) => name !== "lost+found");
  if (entries.length > 0 && !entries.includes(MARKER))
    throw new Failure(`${root} holds files that are not the daemon's. Give --clone a new or empty folder.`);
  writeFileSync(join(root, MARKER), "");
}

export function openMirror(
  settings: Pick<Settings, "clone" | "remote" | "branch" | "folder">,
  github: GitHub | undefined,
  signal: AbortSignal,
): Mirror {
  const { clone, remote, branch, folder } = settings;
  const root = clone === undefined ? mkdtempSync(join(tmpdir(), "grantline-clone-")) : resolve(clone);
  const ref = `refs/remotes/origin/${branch}`;
  claim(root);

  async function hasBranch(): Promise<boolean> {
    const isRepository = ["HEAD", "objects", "refs"].every((part) => existsSync(join(root, part)));
    return isRepository && (await resolveCommit(root, ref)) !== undefined;
  }

  /** A clone has to name its objects with the same hash as its remote. */
  async function startAnew(credentials?: Record<string, string>): Promise<void> {
    claim(root);
    for (const part of ["HEAD", "config", "objects", "refs", "packed-refs"])
      rmSync(join(root, part), { recursive: true, force: true });
    const tip = await remoteTipOf(root, remote, branch, credentials);
    await git(root, ["init", "--quiet", "--bare", `--object-format=${tip?.length === 64 ? "sha256" : "sha1"}`]);
  }

  async function fetchHead(): Promise<string> {
    signal.throwIfAborted();
    const credentials = github && credentialsFor(github.serverUrl, await github.token());
    if (!(await hasBranch())) await startAnew(credentials);
    // A fetch that was killed leaves its lock, which would fail every later one.
    rmSync(join(root, `${ref}.lock`), { force: true });
    await fetchRefs(root, remote, [`+refs/heads/${branch}:${ref}`], credentials);
    const head = await resolveCommit(root, ref);
    if (!head) throw new Failure(`The fetch of ${branch} gave no commit. Check --branch.`);
    return head;
  }

  const queued = oneAtATime();
  async function fetch(): Promise<string> {
    const fetched = queued(fetchHead);
    const settled = new AbortController();
    fetched.catch(() => {}).then(() => settled.abort());
    // Stopping does not wait for a remote that hangs.
    if (!signal.aborted) await once(signal, "abort", { signal: settled.signal }).catch(() => {});
    signal.throwIfAborted();
    return fetched;
  }

  const close = () => {
    if (clone === undefined) rmSync(root, { recursive: true, force: true, maxRetries: 3 });
  };
  return { repository: { root, folder }, fetch, close };
}
