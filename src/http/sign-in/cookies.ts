import { createHmac } from "node:crypto";
import type { Context } from "hono";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import { EncryptJWT, jwtDecrypt } from "jose";
import { Problem } from "../problems.ts";
import { isLoopback, type SignInSettings } from "./settings.ts";

/** A value that only the copies of this server can read or make. None of them has to remember it. */
export interface EncryptedCookie<T> {
  /** Nothing, if it is missing, forged or expired. */
  read(c: Context): Promise<T | undefined>;
  write(c: Context, value: T, expires: number): Promise<void>;
  clear(c: Context): void;
}

/** The secret gives another key for each purpose, and none that works under another issuer or claim. */
export function deriveKey({ secret, issuer }: SignInSettings, ...purpose: string[]): Buffer {
  return createHmac("sha256", secret)
    .update(JSON.stringify([issuer?.url, issuer?.userClaim, ...purpose]))
    .digest();
}

/** Where the browser is. Beyond this machine, the Host header is never believed. */
export function originOf(c: Context, { origin }: SignInSettings): string {
  const asked = new URL(c.req.url);
  if (origin !== undefined || isLoopback(asked.hostname)) return origin ?? asked.origin;
  throw new Problem("forbidden", "This server does not know that address. Start it with --public-url.");
}

/** SameSite still lets a neighbouring host or port send the cookie. A browser always says where a write comes from. */
export function requireOwnOrigin(c: Context, settings: SignInSettings): void {
  if (c.req.method === "GET" || c.req.method === "HEAD" || c.req.header("origin") === originOf(c, settings)) return;
  throw new Problem("forbidden", "With a session, this call must come from the console's own address.");
}

export function createEncryptedCookie<T>(settings: SignInSettings, purpose: string): EncryptedCookie<T> {
  const key = deriveKey(settings, purpose);
  const secure = settings.origin?.startsWith("https:") === true;
  // Lax, since the way back from the issuer, and a shared link, come from another site.
  const options = { path: "/", httpOnly: true, sameSite: "Lax", secure } as const;
  // The prefix keeps a neighbouring host from setting it. The port keeps two consoles on one machine apart.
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
      const sealed = new EncryptJWT({ value }).setProtectedHeader({ alg: "dir", enc: "A256GCM" });
      const text = await sealed.setExpirationTime(new Date(expires)).encrypt(key);
      setCookie(c, nameIn(c), text, { ...options, maxAge: Math.ceil((expires - Date.now()) / 1000) });
    },
    clear: (c) => void deleteCookie(c, nameIn(c), options),
  };
}
