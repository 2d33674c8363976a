import { randomBytes } from "node:crypto";
import type { Context } from "hono";
import { Failure } from "../../policy/findings.ts";
import { instantText } from "../../policy/time.ts";
import { explained } from "../../store/connection/errors.ts";
import type { Database } from "../../store/database.ts";
import { isSignedOut, recordSignOut } from "../../store/sign-outs.ts";
import { requireOwnOrigin, sealedCookie } from "./cookies.ts";
import type { Identity } from "./identity.ts";
import type { SignInSettings } from "./settings.ts";

export interface Sessions {
  start(c: Context, user: string): Promise<void>;
  /** Nothing, if the call has none that still lasts. A write from another site is refused. */
  find(c: Context): Promise<Identity | undefined>;
  end(c: Context): Promise<void>;
}

export function sessionsOn(database: Database, settings: SignInSettings, onError: (error: unknown) => void): Sessions {
  const cookie = sealedCookie<Identity>(settings, "session");
  /** The sign-outs that the store would not take, with when each session expires. */
  const unrecorded = new Map<string, number>();

  function keepHere({ id, expires }: Identity, error: unknown): void {
    for (const [other, ends] of unrecorded) if (ends <= Date.now()) unrecorded.delete(other);
    unrecorded.set(id, expires);
    const cause = (explained(error, database) as Error).message;
    onError(
      new Failure(
        `A sign-out was not recorded, so other copies still accept that session's cookie. This role needs insert and delete on grantline.sign_outs. ${cause}`,
      ),
    );
  }

  return {
    start(c, user) {
      const issued = Date.now();
      const session = {
        id: randomBytes(12).toString("hex"),
        user,
        issued,
        expires: issued + settings.sessionFor,
        write: true,
      };
      return cookie.write(c, session, session.expires);
    },
    async find(c) {
      const session = await cookie.read(c);
      if (!session || unrecorded.has(session.id)) return undefined;
      requireOwnOrigin(c, settings);
      // Asked each time, so that a sign-out holds on every copy at once.
      const hasEnded = await isSignedOut(database.connections, session.id).catch((error) => {
        throw explained(error, database);
      });
      return hasEnded ? undefined : session;
    },
    async end(c) {
      requireOwnOrigin(c, settings);
      const session = await cookie.read(c);
      cookie.clear(c);
      if (!session) return;
      await recordSignOut(database.connections, session.id, instantText(session.expires)).catch((error) =>
        keepHere(session, error),
      );
    },
  };
}
