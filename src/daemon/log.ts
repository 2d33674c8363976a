import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from "pino";
import { isError } from "../policy/findings.ts";
import type { Plan } from "../schemas/plan.ts";

const MOST_ERRORS_SHOWN = 5;

/** Written at once, so that the last lines before an exit are not lost. */
export function jsonLog(stream: DestinationStream = destination({ sync: true })): Logger {
  return pino({ timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, stream);
}

/** Only the message: an error's other fields can hold a request with its headers. */
export function reasonOf(error: unknown, secrets: string[]): string {
  const message = error instanceof Error ? error.message : String(error);
  return secrets.reduce((text, secret) => text.replaceAll(secret, "***"), message);
}

export function fieldsOf({ verdict, changes, diagnostics }: Plan) {
  const errors = diagnostics
    .filter(isError)
    .slice(0, MOST_ERRORS_SHOWN)
    .map(({ code, file, line, message }) => ({ code, file, line, message }));
  return { verdict, changes: changes.length, ...(errors.length > 0 && { errors }) };
}
