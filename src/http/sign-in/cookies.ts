import { createHmac } from "node:crypto";
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { EncryptJWT, jwtDecrypt } from "jose";
import { Problem } from "../problems.ts";
import { isLoopback, type SignInSettings } from "./settings.ts";

/** A cookie that only servers with the same secret can read or make. So no server has to store sessions. */
export interface EncryptedCookie<T> {
  /** Undefined if it is missing, forged or expired. */
  read(c: Context): Promise<T | undefined>;
  write(c: Context, value: T, expires: number): Promise<void>;
  clear(c: Context): void;
}

/**
 * Derives a separate key for each purpose. Changing the issuer or the user claim changes every key, and so ends all
 * sessions.
 */
export function deriveKey({ secret, issuer }: SignInSettings, ...purpose: string[]): Buffer {
  return createHmac("sha256", secret)
    .update(JSON.stringify([issuer?.url, issuer?.userClaim, ...purpose]))
    .digest();
}

/** The origin at which browsers reach this server. The Host header is trusted only for a loopback address. */
export function originOf(c: Context, { origin }: SignInSettings): string {
  const asked = new URL(c.req.url);
  if (origin !== undefined || isLoopback(asked.hostname)) return origin ?? asked.origin;
  throw new Problem("forbidden", "This server does not know that address. Start it with --public-url.");
}

/**
 * Guards against cross-site requests. SameSite still lets a sibling host or port send the cookie, but a browser's write
 * always has an Origin.
 */
export function requireOwnOrigin(c: Context, settings: SignInSettings): void {
  if (c.req.method === "GET" || c.req.method === "HEAD" || c.req.header("origin") === originOf(c, settings)) return;
  throw new Problem("forbidden", "With a session, this call must come from the console's own address.");
}

export function createEncryptedCookie<T>(settings: SignInSettings, purpose: string): EncryptedCookie<T> {
  const key = deriveKey(settings, purpose);
  const secure = settings.origin?.startsWith("https:") === true;
  // Lax, since the way back from the issuer, and a shared link, come from another site.
  const options = { path: "/", httpOnly: true, sameSite: "Lax", secure } as const;
  // `__Host-` keeps a sibling host from setting the cookie. The port keeps two consoles on one machine apart.
  const nameIn = (c: Context) =>
    secure
      ? `__Host-grantline-${purpose}`
      : `grantline-${purpose}${settings.link ? `-${new URL(c.req.url).port}` : ""}`;
  const algorithms = { keyManagementAlgorithms: ["dir"], contentEncryptionAlgorithms: ["A256GCM"] };
  return {
    read: (c) =>
      jwtDecrypt<{ value: T }>(getCookie(c, nameIn(c)) ?? "", key, algorithms).then(
        ({ payload }) => payload.value,
        () => undefined,
      ),
    async write(c, value, expires) {
      const encrypted = new EncryptJWT({ value }).setProtectedHeader({ alg: "dir", enc: "A256GCM" });
      const text = await encrypted.setExpirationTime(new Date(expires)).encrypt(key);
      setCookie(c, nameIn(c), text, { ...options, maxAge: Math.ceil((expires - Date.now()) / 1000) });
    },
    clear: (c) => void deleteCookie(c, nameIn(c), options),
  };
}
