import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from "pino";

/** Logs to a stream or a file descriptor. Writes are synchronous, so that the last lines before an exit are not lost. */
export function createJsonLog(to: DestinationStream | number): Logger {
  const stream = typeof to === "number" ? destination({ dest: to, sync: true }) : to;
  return pino({ timestamp: stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, stream);
}

/** Only the message: an error's other fields can hold a request with its headers. */
export function reasonOf(error: unknown, secrets: string[]): string {
  const message = error instanceof Error ? error.message : String(error);
  return secrets.reduce((text, secret) => text.replaceAll(secret, "***"), message);
}
