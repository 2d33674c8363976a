import { isAbsolute } from "node:path";
import { git, gitIfAny } from "./run.ts";

type Config = Record<string, string>;

/** Sends a token to one server, and to no other that a redirect or a submodule might name. */
export function credentialsFor(serverUrl: string, token: string): Record<string, string> {
  const basic = Buffer.from(`x-access-token:${token}`).toString("base64");
  return { [`http.${new URL(serverUrl).origin}/.extraheader`]: `AUTHORIZATION: basic ${basic}` };
}

/** git hides the environment's settings from a remote on this machine, which has to be a safe.directory too. */
async function uploadPackFor(root: string, remote: string): Promise<string[]> {
  if (!isAbsolute(remote) && !remote.startsWith("file://")) return [];
  const safe = (await gitIfAny(root, ["config", "--show-scope", "--get-all", "safe.directory"])) ?? "";
  const settings = Array.from(
    safe.matchAll(/^command\t(.*)$/gm),
    ([, folder = ""]) => `-c 'safe.directory=${folder.replaceAll("'", "'\\''")}'`,
  );
  return settings.length > 0 ? [`--upload-pack=git ${settings.join(" ")} upload-pack`] : [];
}

export async function fetchRefs(root: string, remote: string, refspecs: string[], config?: Config): Promise<void> {
  const options = [
    "--progress",
    "--no-tags",
    "--no-recurse-submodules",
    "--no-write-fetch-head",
    ...(await uploadPackFor(root, remote)),
  ];
  // A small pack is unpacked with no word of progress, and silence is taken for a dead connection.
  await git(root, ["fetch", ...options, "--", remote, ...refspecs], {
    config: { ...config, "fetch.unpackLimit": "1" },
    isRemote: true,
  });
}

/** Where a branch is on the remote now. Nothing, if there is no such branch. */
export async function remoteTipOf(
  root: string,
  remote: string,
  branch: string,
  config?: Config,
): Promise<string | undefined> {
  const ref = `refs/heads/${branch}`;
  const listing = await git(root, ["ls-remote", ...(await uploadPackFor(root, remote)), "--", remote, ref], {
    config,
    isRemote: true,
  });
  return listing
    .split("\n")
    .map((line) => line.split("\t"))
    .find(([, name]) => name === ref)?.[0];
}
