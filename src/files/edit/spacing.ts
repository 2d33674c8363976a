import type { Entry, Node, Slot, Written } from "./nodes.ts";

/** What stands between the entries of a changed collection. No comment is lost with the entry that it stood above. */

/** An entry of the result. A new one has no slot, and no lead unless it takes one over. */
interface Piece {
  entry: Entry;
  lead?: string;
  /** Comments and blank lines that outlive the removed entries before this one. */
  orphans: string;
}

/** What a run of removed entries leaves to whatever follows it. */
interface Remains {
  comments: string;
  /** A blank line that stood among them. */
  blank: string;
  /** The line break and indentation before the last of them that started a line. */
  lineStart?: string;
}

const BREAK = /[\r\n]/;
const LAST_LINE = /(?:\r\n?|\n)[ \t]*$/;
export const BLANK_LINE = /(?:\r\n|\r(?!\n)|\n)[ \t]*[\r\n]/;

function remainsOf(removed: Slot[], isFlow: boolean): Remains {
  const remains: Remains = { comments: "", blank: "" };
  for (const { lead, trail } of removed) {
    const lineStart = LAST_LINE.exec(lead)?.[0];
    const above = lineStart ? lead.slice(0, -lineStart.length) : "";
    if (above.includes("#")) {
      remains.comments += (BLANK_LINE.test(above) ? "" : remains.blank) + above;
      remains.blank = "";
    } else remains.blank ||= above;
    remains.lineStart = lineStart ?? remains.lineStart;
    // A comment after several entries on one line is not the last one's alone.
    if (isFlow && remains.lineStart === undefined && trail.includes("#")) remains.comments += trail;
  }
  return remains;
}

/** An entry that starts a line keeps its lead. Any other takes over the place of those removed before it. */
function leadOf(
  { slot }: Entry,
  isFirst: boolean,
  { lineStart }: Remains,
  firstSlot: Slot | undefined,
): string | undefined {
  if (slot && BREAK.test(slot.lead)) return slot.lead;
  const opening = firstSlot?.lead ?? "";
  if (isFirst) return lineStart ?? LAST_LINE.exec(opening)?.[0] ?? opening;
  return lineStart ?? (slot === firstSlot ? undefined : slot?.lead);
}

/** Lines up the entries with the slots, and passes on what stood before each removed one. */
export function piecesOf({ entries }: Node, { slots, isFlow }: Written): { pieces: Piece[]; orphans: string } {
  const kept = new Set(entries.map(({ slot }) => slot));
  let next = 0;
  const takeRemoved = () => {
    const start = next;
    while (next < slots.length && !kept.has(slots[next])) next++;
    return remainsOf(slots.slice(start, next), isFlow);
  };

  const pieces = entries.map((entry, index): Piece => {
    const remains = takeRemoved();
    if (entry.slot) next++;
    const lead = leadOf(entry, index === 0, remains, slots[0]);
    return { entry, lead, orphans: remains.comments + (BLANK_LINE.test(lead ?? "") ? "" : remains.blank) };
  });
  return { pieces, orphans: takeRemoved().comments };
}

/** The offsets of the comments that stood right above a removed entry, and may now seem to be about the next. */
export function strandedIn({ entries }: Node, { slots }: Written): number[] {
  const kept = new Set(entries.map(({ slot }) => slot));
  return slots.flatMap((slot) => {
    const comment = kept.has(slot) ? null : /#[^\r\n]*(?:\r\n?|\n)[ \t]*$/.exec(slot.lead);
    return comment ? [slot.start - comment[0].length] : [];
  });
}
