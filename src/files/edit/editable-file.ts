import { decode, encodingOf } from "../decode.ts";
import type { TextFile } from "../places.ts";
import type { SourceFile } from "../source.ts";
import { documentText, HOUSE_STYLE, type Style } from "./format.ts";
import { contains, type Node } from "./nodes.ts";
import { parseNodes, spanOfNode } from "./parse.ts";
import { columnAt, isChanged, printNode } from "./print.ts";

/** One file while it is edited. */
export interface EditableFile {
  file: TextFile;
  /** Absent from a new file. */
  bytes?: Uint8Array;
  /** The root of each document. */
  roots: Node[];
  removed: Set<Node>;
}

export function openFile({ path, bytes }: SourceFile): EditableFile {
  const { text } = decode(bytes);
  return { file: { path, text }, bytes, roots: parseNodes(text), removed: new Set() };
}

/** How the file is written, for its new lines to follow. */
function styleOf({ file, roots }: EditableFile): Style {
  const sections = roots.flatMap(({ written }) => written?.slots ?? []);
  const has = (isWanted: (node: Node) => unknown) => roots.some((root) => contains(root, isWanted));
  const isInline = ({ written }: Node) => written?.isFlow && /^[ \t]*$/.test(written.slots[0]?.lead ?? "\n");
  if (/\.json$/i.test(file.path) && roots.every(({ written }) => written?.isFlow)) {
    const step = /[\r\n]([ \t]+)$/.exec(sections[0]?.lead ?? "")?.[1] ?? HOUSE_STYLE.step;
    return { isJson: true, step, dashStep: step, prefersBlocks: !has(isInline) };
  }
  const stepOf = (kind: Node["kind"]) => {
    const section = sections.find(({ value }) => value.kind === kind && !value.written?.isFlow);
    const first = section?.value.written?.slots[0];
    return section && first && " ".repeat(Math.max(columnAt(file, first.start) - columnAt(file, section.start), 0));
  };
  const step = stepOf("map") || stepOf("list") || HOUSE_STYLE.step;
  const hasBlockOfNames = has(
    ({ kind, written }) => kind === "list" && !written?.isFlow && written?.slots[0]?.value.kind === "scalar",
  );
  return { isJson: false, step, dashStep: stepOf("list") ?? step, prefersBlocks: hasBlockOfNames && !has(isInline) };
}

function editedText(editable: EditableFile, stranded: number[]): string {
  const { file, roots, removed } = editable;
  const { text } = file;
  const page = { file, style: styleOf(editable), lineEnd: /\r\n?|\n/.exec(text)?.[0] ?? "\n", stranded };
  const markers = Array.from(text.matchAll(/^---(?=\s|$)/gm), ({ index }) => index);
  let [result, done] = ["", 0];
  for (const root of roots.filter(({ kind }) => kind === "map")) {
    const { start, end } = spanOfNode(root);
    const isRemoved = removed.has(root);
    const from = isRemoved ? (markers.findLast((marker) => marker < start) ?? start) : start;
    result += text.slice(done, from) + (isRemoved ? "" : printNode(page, root));
    done = isRemoved ? (markers.find((marker) => marker >= end) ?? text.length) : end;
  }
  return result + text.slice(done);
}

function encodedLike(original: Uint8Array, text: string): Uint8Array {
  const encoding = encodingOf(original);
  const hasMark = new TextDecoder(encoding, { ignoreBOM: true }).decode(original.subarray(0, 4)).startsWith("\uFEFF");
  const bytes = Buffer.from(hasMark ? `\uFEFF${text}` : text, encoding === "utf-8" ? "utf8" : "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}

/** A comment that stood above an entry which the edit removed, and its line in the edited file. */
export interface StrandedComment {
  path: string;
  line: number;
  text: string;
}

export interface EditedFile extends SourceFile {
  stranded?: StrandedComment[];
}

/** Comments keep their order, so the one that was the nth with its words still is, unless an earlier one went. */
function findComment({ path, text: before }: TextFile, after: string, offset: number): StrandedComment[] {
  const [text = ""] = before.slice(offset).split(/[\r\n]/, 1);
  const earlier = before.slice(0, offset).split(text).length - 1;
  const lines = after.split(/\r\n?|\n/).flatMap((line, index) => (line.includes(text) ? [index + 1] : []));
  const line = lines[earlier] ?? lines.at(-1);
  return line === undefined ? [] : [{ path, line, text }];
}

/** Nothing if the file stays as it is, and no bytes if it has lost its last document. */
export function closeFile(editable: EditableFile): EditedFile | undefined {
  const { file, bytes, roots, removed } = editable;
  const { path } = file;
  if (!bytes) return { path, bytes: Buffer.from(roots.map(documentText).join("\n---\n")) };
  const documents = roots.filter(({ kind }) => kind === "map");
  if (removed.size === 0 && !documents.some(isChanged)) return undefined;
  if (removed.size === documents.length) return { path, bytes: new Uint8Array() };

  const offsets: number[] = [];
  const text = editedText(editable, offsets);
  const stranded = offsets.flatMap((offset) => findComment(file, text, offset));
  return { path, bytes: encodedLike(bytes, text), ...(stranded.length > 0 && { stranded }) };
}
