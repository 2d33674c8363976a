import iconv from "iconv-lite";
import { decode, encodingOf } from "../files/decode.ts";
import { placeOfSpan, type TextFile } from "../files/places.ts";
import type { SourceFile } from "../files/source.ts";
import { Failure } from "../policy/findings.ts";
import type { Builder } from "./builder.ts";
import { note, type Where } from "./problems.ts";

const WESTERN = "windows-1252";
/** What other code pages look like when read as the Western one: runs of accents, or symbols inside words. */
const NOT_WESTERN = /[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŠšŽžŒœŸ–—‘’“”\u00a0]|[ÃÂ][^\0-\x7f]/;

/** Spreadsheets save in the machine's code page, which no file states. Only the commonest is assumed, and that is said. */
export function readText(builder: Builder, { path, bytes }: SourceFile, encoding?: string): TextFile | undefined {
  const buffer = Buffer.from(bytes);
  const fileOf = (text: string) => ({ path, text: text.replace(/^\uFEFF/, "").replaceAll(/\r\n?/g, "\n") });
  const at =
    (file: TextFile, pattern: RegExp): Where =>
    () => {
      const start = Math.max(file.text.search(pattern), 0);
      return placeOfSpan(file, { start, end: start + 1 });
    };
  if (/^(504b0304|d0cf11e0)/.test(buffer.toString("hex", 0, 4))) {
    return note(
      builder,
      "syntax",
      at(fileOf(""), /^/),
      "This is a workbook or an archive, not CSV.",
      "Save the sheet as CSV.",
    );
  }
  if (encoding !== undefined && !iconv.encodingExists(encoding))
    throw new Failure(`${encoding} is not an encoding. Give one such as windows-1250 or shift_jis.`);
  const isUtf32 = /^(fffe0000|0000feff)/.test(buffer.toString("hex", 0, 4));
  const { text, problem } = decode(bytes);
  const named = encoding ?? (isUtf32 ? "utf-32" : undefined);
  if (named === undefined && !problem) return fileOf(text);
  const file = fileOf(iconv.decode(buffer, named ?? WESTERN));
  const hint = "Save it as UTF-8, or name its encoding with --encoding, such as windows-1250 or shift_jis.";
  if (named !== undefined)
    return file.text.includes("\uFFFD")
      ? note(builder, "syntax", at(file, /\uFFFD/), `These bytes are not valid ${named} text.`, hint)
      : file;
  if (encodingOf(bytes) !== "utf-8" || NOT_WESTERN.test(file.text)) {
    return note(
      builder,
      "syntax",
      at(fileOf(text), /\uFFFD/),
      "These bytes are not valid UTF-8 or UTF-16 text, and the file does not say what its encoding is.",
      hint,
    );
  }
  note(
    builder,
    "assumed",
    at(file, /[^\0-\x7f]/),
    "This file is not UTF-8, so its encoding is taken to be Windows-1252. Check the accented names.",
    hint,
  );
  return file;
}
