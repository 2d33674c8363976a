import { createHash } from "node:crypto";
import type { ParsedFiles } from "../files/read/read.ts";
import { parseFiles } from "../files/read/read.ts";
import type { SourceFile } from "../files/source.ts";
import { chooseFiles, type FolderEntry, type Source } from "../files/source.ts";
import { isError } from "../policy/findings.ts";
import { memoized } from "../util/maps.ts";
import { type PolicyRepository, resolveCommit } from "./repository.ts";
import { catFiles, git, gitIfAny } from "./run.ts";

type TreeEntry = FolderEntry & { object: string };

const KINDS: Record<string, FolderEntry["kind"]> = { "120000": "symbolic link", "160000": "submodule" };

async function listTree({ root, folder }: PolicyRepository, tree: string): Promise<TreeEntry[]> {
  const listing = await git(root, [
    "ls-tree",
    "-r",
    "-z",
    "--long",
    "--full-tree",
    tree,
    ...(folder ? ["--", `:(literal)${folder}`] : []),
  ]);
  return [...listing.matchAll(/(\d+) \w+ (\w+) +([\d-]+)\t([^\0]*)\0/g)].map(
    ([, mode = "", object = "", size, path = ""]) => ({
      // The entry is the folder itself when that has become a link.
      path: folder && path !== folder ? path.slice(folder.length + 1) : path,
      kind: KINDS[mode] ?? "file",
      size: Number(size) || 0,
      object,
    }),
  );
}

/** What was last read from a repository. Most of a revision's files are those of the one before. */
const lastRead = memoized((_: PolicyRepository): { files: Map<string, SourceFile>; parsed?: ParsedFiles } => ({
  files: new Map(),
}));

const keyOfEntry = ({ path, object }: TreeEntry) => `${object} ${path}`;

async function readFiles(root: string, entries: TreeEntry[]): Promise<Map<string, SourceFile>> {
  const output =
    entries.length > 0
      ? await catFiles(
          root,
          entries.map(({ object }) => object),
        )
      : Buffer.alloc(0);
  let offset = 0;
  return new Map(
    entries.map((entry) => {
      const { path, size, object } = entry;
      const header = `${object} blob ${size}\n`;
      const start = offset + header.length;
      if (output.toString("latin1", offset, start) !== header || output.length < start + size)
        throw new Error(`git did not give the content of ${path}`);
      offset = start + size + 1;
      return [keyOfEntry(entry), { path, bytes: output.subarray(start, start + size) }];
    }),
  );
}

/** The policy's files in a commit or tree, given by its SHA. Nothing if the folder is not in it. */
export async function readRevision(repository: PolicyRepository, tree: string): Promise<Source | undefined> {
  const entries = await listTree(repository, tree);
  if (entries.length === 0) return undefined;
  const { chosen, diagnostics } = chooseFiles(entries);

  const known = lastRead(repository).files;
  const fresh = await readFiles(
    repository.root,
    chosen.filter((entry) => !known.has(keyOfEntry(entry))),
  );
  const files = new Map(chosen.map(keyOfEntry).map((key) => [key, (known.get(key) ?? fresh.get(key)) as SourceFile]));
  lastRead(repository).files = files;
  return { files: [...files.values()], diagnostics };
}

/** Parses what `readRevision` gave, doing again only what differs from the last revision that could be read. */
export function parseRevision(repository: PolicyRepository, source: Source): ParsedFiles {
  const last = lastRead(repository);
  const parsed = parseFiles(source, last.parsed);
  if (!parsed.diagnostics.some(isError)) last.parsed = parsed;
  return parsed;
}

function isBlobOf(object: string, bytes: Uint8Array): boolean {
  return (
    createHash(object.length === 40 ? "sha1" : "sha256")
      .update(`blob ${bytes.length}\0`)
      .update(bytes)
      .digest("hex") === object
  );
}

/** The commit that is checked out, and whether the files that were read are exactly its own. */
export async function checkedOutCommit(
  repository: PolicyRepository,
  { files }: Source,
): Promise<{ commit: string; branch?: string; isExact: boolean } | undefined> {
  const commit = await resolveCommit(repository.root, "HEAD");
  if (commit === undefined) return undefined;
  const { chosen } = chooseFiles(await listTree(repository, commit));
  const isSame = ({ path, object }: TreeEntry, index: number) => {
    const file = files[index];
    // Git may have checked the file out with CRLF line ends.
    return (
      file?.path === path &&
      (isBlobOf(object, file.bytes) ||
        isBlobOf(object, Buffer.from(Buffer.from(file.bytes).toString("latin1").replaceAll("\r\n", "\n"), "latin1")))
    );
  };
  const branch = (await gitIfAny(repository.root, ["symbolic-ref", "--quiet", "HEAD"]))
    ?.trim()
    .replace("refs/heads/", "");
  return { commit, branch, isExact: chosen.length === files.length && chosen.every(isSame) };
}
