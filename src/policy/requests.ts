import { Failure } from "./findings.ts";
import type { Address } from "./rows.ts";
import { canonical } from "./values.ts";

/**
 * A request is some access that is asked for, and a reason. It waits in the store where the API could grant it, and in a
 * pull request where the files own its row.
 */

/** That a user get, or lose, a role or the membership of a group. */
export interface RequestedAccess {
  scope: string;
  user: string;
  role?: string;
  group?: string;
  remove?: true;
  /** How long it is to last, such as `30d`. Absent, for good. */
  for?: string;
}

export interface AccessRequest extends RequestedAccess {
  reason: string;
}

/** Someone who asked or approved, with as much of their call as is needed to judge it again later. */
export interface RequestActor {
  user: string;
  at: string;
  application?: string;
  /** The id of the token that made the call. */
  token?: string;
  /** Of the access that the request gave at that time. Grantline 0.2 recorded none. */
  accessDigest?: string;
}

export interface RequestInStore extends AccessRequest {
  id: string;
  status: "pending" | "approved" | "rejected" | "withdrawn" | "lapsed" | "void";
  requester: RequestActor;
  approvals: RequestActor[];
  lapses: string;
  /** Who rejected it, and why. */
  rejection?: { user: string; reason: string };
  /** Random and never shown, so that nobody can test guesses of what they may not read against a digest. */
  salt?: string;
}

/** The files need a date, so its time runs from when it was opened: it has `expires`, and no `for`. */
export interface RequestOnGitHub extends AccessRequest {
  number: number;
  url: string;
  expires?: string;
  /** The GitHub logins whose review is awaited. */
  reviewers: string[];
}

export type WaitingRequest = RequestInStore | RequestOnGitHub;

/** Its message holds nothing that the requester may not know. `details` may. */
export class RequestRefused extends Failure {
  readonly details: string[];
  constructor(message: string, details: string[] = []) {
    super(message);
    this.details = details;
  }
}

export function addressOfRequest({ scope, user, role, group = "" }: RequestedAccess): Address {
  return { table: role === undefined ? "members" : "userAssignments", scope, of: role ?? group, name: user };
}

/** Only what is asked for, of something that has more fields. */
export function requestedAccessOf({ scope, user, role, group, remove, for: length }: RequestedAccess): RequestedAccess {
  return { scope, user, ...canonical({ role, group, remove, for: length }) };
}

/** With the status that time has given it. */
export function asOf(request: RequestInStore, now: number): RequestInStore {
  return request.status === "pending" && Date.parse(request.lapses) <= now ? { ...request, status: "lapsed" } : request;
}
