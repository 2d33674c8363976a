import { CHANNEL } from "../log/head.ts";
import { type Lease, serverDriver } from "./server.ts";

interface Listener {
  /** Connects, or finds out whether the connection still works. Never fails: whoever listens also polls. */
  ensure(): Promise<void>;
  close(): Promise<void>;
}

/** A connection of its own, as a pooled one would stop listening. */
export function listenerOn(url: string, patience: number, onChange: (payload?: string) => void): Listener {
  const { lease, pool } = serverDriver(url, patience);
  let held: Lease | undefined;
  let checking: Promise<void> | undefined;
  let closing: Promise<void> | undefined;
  function drop(): void {
    held?.release(true);
    held = undefined;
  }
  async function check(): Promise<void> {
    if (!held) {
      held = await lease();
      held.client.on("notification", ({ payload }) => onChange(payload));
    }
    // Saying it again does no harm, and is answered only by a connection that works.
    await held.query(`listen ${CHANNEL}`);
  }
  return {
    ensure() {
      checking ??= check()
        .catch(() => drop())
        .finally(() => {
          checking = undefined;
        });
      return checking;
    },
    close() {
      drop();
      closing ??= pool.end();
      return closing;
    },
  };
}
