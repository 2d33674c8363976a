import { git } from "./run.ts";

/** Sends a token to one server, and to no other that a redirect or a submodule might name. */
export function credentialsFor(serverUrl: string, token: string): Record<string, string> {
  const basic = Buffer.from(`x-access-token:${token}`).toString("base64");
  return { [`http.${new URL(serverUrl).origin}/.extraheader`]: `AUTHORIZATION: basic ${basic}` };
}

export async function fetchRefs(
  root: string,
  remote: string,
  refspecs: string[],
  config?: Record<string, string>,
): Promise<void> {
  await git(
    root,
    ["fetch", "--quiet", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head", "--", remote, ...refspecs],
    { config },
  );
}
