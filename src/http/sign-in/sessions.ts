import { randomBytes } from "node:crypto";
import type { Context } from "hono";
import { Failure } from "../../policy/findings.ts";
import { instantText } from "../../policy/time.ts";
import { explained } from "../../store/connection/errors.ts";
import type { Database } from "../../store/database.ts";
import { isSignedOut, recordSignOut } from "../../store/sign-outs.ts";
import type { ServedCopy } from "../served.ts";
import { createEncryptedCookie, requireOwnOrigin } from "./cookies.ts";
import type { Identity } from "./identity.ts";
import type { SignInSettings } from "./settings.ts";

export interface Sessions {
  start(c: Context, user: string): Promise<void>;
  /** Undefined if the call has no session, or it has ended. Throws for a write that comes from another site. */
  find(c: Context): Promise<Identity | undefined>;
  end(c: Context): Promise<void>;
}

export function createSessions(
  database: Database,
  copy: ServedCopy,
  settings: SignInSettings,
  onError: (error: unknown) => void,
): Sessions {
  const cookie = createEncryptedCookie<Identity>(settings, "session");
  /**
   * The sign-outs that this process has seen, with when each session expires. They hold here even if the store failed
   * to record them.
   */
  const ended = new Map<string, number>();

  function rememberEnd({ id, expires }: Identity): void {
    for (const [other, ends] of ended) if (ends <= Date.now()) ended.delete(other);
    ended.set(id, expires);
  }

  /** The store is asked each time, so that a sign-out holds on every server at once. In an outage the copy answers. */
  async function hasEnded({ id }: Identity): Promise<boolean> {
    const inCopy = () => copy.current()?.revocations.signOuts?.ids.has(id);
    const known = copy.isInTouch() ? undefined : inCopy();
    if (known !== undefined) return known;
    return isSignedOut(database.connections, id).catch((error) => {
      const answer = inCopy();
      if (answer === undefined) throw explained(error, database);
      return answer;
    });
  }

  function reportUnrecorded(error: unknown): void {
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
      if (!session || ended.has(session.id)) return undefined;
      requireOwnOrigin(c, settings);
      if (!(await hasEnded(session))) return session;
      rememberEnd(session);
      return undefined;
    },
    async end(c) {
      requireOwnOrigin(c, settings);
      const session = await cookie.read(c);
      cookie.clear(c);
      if (!session) return;
      rememberEnd(session);
      await recordSignOut(database.connections, session.id, instantText(session.expires)).catch(reportUnrecorded);
    },
  };
}
