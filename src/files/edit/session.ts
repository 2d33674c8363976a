import { sectionsTo } from "../../policy/lookup.ts";
import type { Policy } from "../../policy/model.ts";
import { cleanName } from "../../policy/names.ts";
import { declaredScope, ROOT } from "../../policy/scope.ts";
import { entryOf, pushTo } from "../../util/maps.ts";
import { byLowerCase, type Referable } from "../read/draft.ts";
import type { Source } from "../source.ts";
import { type EditableFile, openFile } from "./editable-file.ts";
import { collection, type Node, nodeOf, scalar, valueAt } from "./nodes.ts";

/** The files of a policy, open for editing. */
export interface EditSession {
  /** What the files said when they were opened. */
  policy: Policy;
  editables: EditableFile[];
  documents: Map<string, Node[]>;
  /** The scope whose new file takes a scope's new document. */
  fileScopeOf: (scope: string) => string;
  newFiles: Map<string, EditableFile>;
  /** In lower case, as some file systems ignore case. */
  paths: Set<string>;
}

export function openSession({ files }: Source, policy: Policy, fileScopeOf = (scope: string) => scope): EditSession {
  const editables = files.map(openFile);
  const documents = new Map<string, Node[]>();
  for (const root of editables.flatMap(({ roots }) => roots)) {
    const declared = declaredScope(valueAt(root, "scope")?.text || ROOT);
    if (root.kind === "map" && "scope" in declared) pushTo(documents, declared.scope, root);
  }
  const paths = new Set(files.map(({ path }) => path.toLowerCase()));
  return { policy, editables, documents, fileScopeOf, newFiles: new Map(), paths };
}

/** A name that is not hidden, leaves no folder, is taken by no other file, and that every system can check out. */
function newPath({ paths }: EditSession, scope: string): string {
  const words = [...scope.replace(/[^\p{L}\p{N}_]+/gu, "-")].slice(0, 50).join("").replace(/^-|-$/g, "");
  const name = /^(|con|prn|aux|nul|com\d|lpt\d)$/i.test(words) ? `tenant${words && "-"}${words}` : words;
  const stem = scope === ROOT ? "platform" : `tenants/${name}`;
  let path = `${stem}.yaml`;
  for (let number = 2; paths.has(path.toLowerCase()); number++) path = `${stem}-${number}.yaml`;
  paths.add(path.toLowerCase());
  return path;
}

export function documentsOf({ documents }: EditSession, scope: string): Node[] {
  return documents.get(scope) ?? [];
}

export function addDocument(session: EditSession, scope: string): Node {
  const root = collection("map", [
    scope === ROOT ? { key: "version", value: nodeOf(1) } : { key: "scope", value: scalar(scope) },
  ]);
  const fileScope = session.fileScopeOf(scope);
  const editable = entryOf(session.newFiles, fileScope, () => ({
    file: { path: newPath(session, fileScope), text: "" },
    roots: [],
    removed: new Set<Node>(),
  }));
  editable.roots.push(root);
  pushTo(session.documents, scope, root);
  return root;
}

/** The document where a scope's new rows of a section belong. */
export function documentFor(session: EditSession, scope: string, section: string): Node {
  const roots = documentsOf(session, scope);
  return (
    roots.find((root) => valueAt(root, section)?.entries.length) ??
    roots.find((root) => valueAt(root, section)) ??
    roots.find((root) => valueAt(root, "version")) ??
    roots[0] ??
    addDocument(session, scope)
  );
}

/** What a written reference means, which may be a name in another letter case. With no table, it is no reference. */
export function meaningOf(
  { policy }: EditSession,
  table: Referable | undefined,
  scope: string,
  written: string,
): string {
  const name = cleanName(written);
  const sections = sectionsTo(policy, scope);
  if (!table || sections.some(([, section]) => section[table].has(name))) return name;
  return sections.flatMap(([, section]) => byLowerCase(section[table]).get(name.toLowerCase()) ?? [])[0] ?? name;
}
