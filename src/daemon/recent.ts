/** What a task last worked on. Until that changes, or the note runs out, GitHub need not be asked again. */
export interface Note {
  basis: string;
  until: number;
}

/** Not all that matters shows in a basis: GitHub may list a push late, and assignments expire. */
const RECHECK = 10 * 60_000;

export function noteOf(basis: string, length = RECHECK): Note {
  return { basis, until: Date.now() + length };
}

export function isCurrent(note: Note | undefined, basis: string): boolean {
  return note?.basis === basis && Date.now() < note.until;
}
