import { randomUUID } from "node:crypto";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../policy/findings.ts";

/**
 * PGlite does not lock its folder, and two processes in one folder lose data. A lock that goes stale
 * with time will not do, because PGlite blocks the event loop that would refresh it. So each process
 * writes a claim, and holds the lock if it then sees no claim of another living process.
 */

const PATIENCE = 8_000;
const ownClaims = new Set<string>();

function isAlive(claim: string): boolean {
  const [pid, , host] = claim.split("@");
  if (host !== encodeURIComponent(hostname())) return host !== undefined;
  if (Number(pid) === process.pid) return ownClaims.has(claim);
  try {
    return process.kill(Number(pid), 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Resolves to the function that gives the lock back. */
export async function lockFolder(claims: string, folder: string): Promise<() => void> {
  const claim = `${process.pid}@${randomUUID()}@${encodeURIComponent(hostname())}`;
  const withdraw = (name: string) => {
    ownClaims.delete(name);
    rmSync(join(claims, name), { force: true });
  };
  for (const deadline = Date.now() + PATIENCE; ; ) {
    ownClaims.add(claim);
    writeFileSync(join(claims, claim), "");
    const others = readdirSync(claims).filter((name) => name !== claim);
    const rival = others.find(isAlive);
    if (rival === undefined) {
      others.forEach(withdraw);
      return () => withdraw(claim);
    }
    withdraw(claim);
    if (Date.now() > deadline) {
      const [pid, , host] = rival.split("@");
      throw new Failure(
        `The embedded database in ${folder} is locked by process ${pid} on ${host}. Wait for it; if it is gone, remove ${join(claims, rival)}.`,
      );
    }
    await sleep(50 + Math.random() * 100);
  }
}
