/** The runner's commands. @actions/core has these too, but brings an HTTP client that would be a third of the Action. */
import { randomUUID } from "node:crypto";
import { appendFileSync } from "node:fs";

interface Place {
  title?: string;
  file?: string;
  line?: number;
  col?: number;
}

const escaped = (text: string, special: RegExp) => text.replaceAll(special, encodeURIComponent);

export function annotation(level: "error" | "warning" | "notice", message: string, place: Place = {}): void {
  const properties = Object.entries(place).flatMap(([name, value]) =>
    value ? `${name}=${escaped(String(value), /[%\r\n:,]/g)}` : [],
  );
  const command = properties.length > 0 ? `${level} ${properties.join(",")}` : level;
  process.stdout.write(`::${command}::${escaped(message, /[%\r\n]/g)}\n`);
}

export function writeOutputs(path: string, outputs: Record<string, string | number>): void {
  const end = randomUUID();
  appendFileSync(
    path,
    Object.entries(outputs)
      .map(([name, value]) => `${name}<<${end}\n${value}\n${end}\n`)
      .join(""),
  );
}
