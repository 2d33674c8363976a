import { type Event, parseEvents, YAMLException } from "js-yaml";
import { lastIndexUpTo } from "../util/maps.ts";

const CLOSING_LINE = /^(?= *[\]}])/gm;

/**
 * YAML wants the bracket that closes a list to be indented further than the list's key. People put it
 * right below the key, and other parsers let them. So such lines are nudged to the right for the
 * parser, and its offsets are moved back.
 */
export function eventsOf(text: string, maxDepth: number): Event[] {
  try {
    return parseEvents(text, { maxDepth });
  } catch (error) {
    if (!(error instanceof YAMLException) || !/[\]}]/.test(text[error.mark?.position ?? 0] ?? "")) throw error;
  }
  const nudges = Array.from(text.matchAll(CLOSING_LINE), ({ index }, earlier) => index + earlier);
  const original = (offset: number) => offset - lastIndexUpTo(nudges, offset - 1) - 1;
  try {
    const events = parseEvents(text.replace(CLOSING_LINE, " "), { maxDepth });
    for (const event of events) {
      for (const [field, offset] of Object.entries(event)) {
        if (/^start$|(Start|End)$/.test(field) && typeof offset === "number")
          Reflect.set(event, field, original(offset));
      }
    }
    return events;
  } catch (error) {
    if (error instanceof YAMLException && error.mark) error.mark.position = original(error.mark.position);
    throw error;
  }
}
