import type { Person } from "../authority/people.ts";
import type { GitHub } from "./client.ts";
import { ifPermitted } from "./errors.ts";

export interface Account {
  login: string;
  id: number;
  type?: string;
}

/** One movement of a branch, as GitHub saw it. Names in commits are free text; this is not. */
export interface Movement {
  before: string;
  after: string;
  time: number;
  type: string;
  actor?: Account;
}

export function isBot({ type, login }: Omit<Account, "id">): boolean {
  return type === "Bot" || login.endsWith("[bot]");
}

export function personOf({ login, id }: Account, since?: number): Person {
  return { login, id: String(id), ...(since !== undefined && { since }) };
}

export function isCreation({ type, before }: Movement): boolean {
  return type === "branch_creation" || /^0+$/.test(before);
}

/** A branch's movements, newest first, down to the first for which `isEnough` holds. None if GitHub will not say. */
export async function movementsOf(
  { api }: GitHub,
  repo: GitHub["repo"],
  branch: string,
  isEnough: (movement: Movement) => boolean,
): Promise<Movement[]> {
  const movements: Movement[] = [];
  const read = async () => {
    for await (const { data } of api.paginate.iterator(api.repos.listActivities, {
      ...repo,
      ref: branch,
      per_page: 100,
    })) {
      for (const { ref, before, after, timestamp, activity_type: type, actor } of data) {
        if (ref && ref !== branch && ref !== `refs/heads/${branch}`) continue;
        const movement = { before, after, time: Date.parse(timestamp), type, actor: actor ?? undefined };
        movements.push(movement);
        if (isEnough(movement)) return;
      }
    }
  };
  await ifPermitted(read());
  return movements;
}
