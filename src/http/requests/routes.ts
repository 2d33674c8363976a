import type { Context } from "hono";
import { Hono } from "hono";
import { listRequestsQuery, rejectRequestBody } from "#input-validators";
import type { Person } from "../../authority/people.ts";
import type { PendingRequest } from "../../github/requests.ts";
import { isRefusal } from "../../policy/findings.ts";
import { allowsRuntimeRows, isNamedInFiles } from "../../policy/ownership.ts";
import type { Wish } from "../../policy/requests.ts";
import { addressOfWish } from "../../policy/requests.ts";
import { isWithin } from "../../policy/scope.ts";
import { instantText } from "../../policy/time.ts";
import type { Desk } from "../../reconcile/desk.ts";
import type { RequestOutcome } from "../../reconcile/runtime/requests.ts";
import {
  approveRequest,
  makeRequest,
  noteLapses,
  REQUEST_LIFE,
  rejectRequest,
  withdrawRequest,
} from "../../reconcile/runtime/requests.ts";
import { batchOf, isOpenAtRuntime } from "../../reconcile/runtime/wishes.ts";
import type { Writing } from "../../reconcile/targets/after-write.ts";
import type { Plan } from "../../schemas/plan.ts";
import type { Connection } from "../../store/database.ts";
import type { StoredRequest } from "../../store/requests.ts";
import { openRequestsIn, requestsOf, requestWithId } from "../../store/requests.ts";
import type { Caller, Env } from "../caller.ts";
import { enter, forbidden, isOwn } from "../caller.ts";
import { bodyIfAny, bodyOf, checked, choiceIn, flagIn, reasonAt } from "../input.ts";
import { pageBy } from "../paging.ts";
import { notFound, Problem, problemAt } from "../problems.ts";
import { planFor } from "../redact/plan.ts";
import { replyWithPlan } from "../writes/reply.ts";
import type { Writer } from "../writes/writer.ts";
import type { PullRequests } from "./pull-requests.ts";
import { awaitsApprovalOf, readRequests, requestFor, seesRequest } from "./stored.ts";
import { previewFor, wishIn } from "./wish.ts";

/** A request waits in the store where the API could grant it. Elsewhere it is a pull request. */

type Decide = (desk: Desk, id: string, step: Writing & { person: Person }) => Promise<RequestOutcome>;

function noRepository(): Problem {
  return new Problem("not-configured", "This server has no GitHub repository to open requests in.");
}

/** Pull requests come first. Their numbers are padded, so that the cursors sort as the numbers do. */
function cursorOf(request: PendingRequest | StoredRequest): string {
  return "number" in request ? String(request.number).padStart(10, "0") : `s${request.lapses}${request.id}`;
}

export function requestRoutes(writer: Writer, pullRequests: PullRequests | undefined): Hono<Env> {
  const { database } = writer;

  function waitsInStore(caller: Caller, wish: Wish): boolean {
    const { applied } = caller.state;
    if (!isOpenAtRuntime(applied, wish)) return false;
    // A token that only reads could always open a pull request.
    return writer.isOpenTo(caller) || !pullRequests || !isNamedInFiles(applied, wish.scope);
  }

  async function pendingIn(scopes: string[]): Promise<StoredRequest[]> {
    const open = await readRequests(database, (db) => openRequestsIn(db, scopes));
    if (open.some(({ status }) => status === "lapsed"))
      await writer.tidy((desk, writing) => noteLapses(desk, scopes, writing));
    return open.filter(({ status }) => status === "pending");
  }

  /** To someone of another tenant, it does not exist. */
  async function requestIn(c: Context<Env>): Promise<StoredRequest> {
    const id = c.req.param("id") ?? "";
    const [request] = /^\w{1,64}$/.test(id)
      ? await readRequests(database, async (db) => [(await requestWithId(db, id)) ?? []].flat())
      : [];
    if (!request || !isOwn(c.var.caller, request.scope)) throw notFound("request");
    if (request.status === "lapsed") await pendingIn([request.scope]);
    return request;
  }

  async function decide(c: Context<Env>, step: Decide): Promise<Response> {
    const { caller } = c.var;
    const [parameter] = Object.keys(c.req.query()).filter((name) => name !== "scope");
    if (parameter !== undefined) throw problemAt(parameter, "This takes no parameters.");
    const found = await requestIn(c);
    const {
      request = found,
      plan,
      isDone,
    } = await writer.run(caller, [found.scope], (desk, writing) =>
      step(desk, found.id, { ...writing, person: caller.person }),
    );
    const now = Date.now();
    if (!isDone && !seesRequest(caller, request, now)) throw forbidden();
    if (!isDone && plan) return replyWithPlan(caller, plan, [addressOfWish(request)]);
    if (!isDone) throw new Problem("closed", `This request is no longer pending: it is ${request.status}.`);
    const applied = plan && !isRefusal(plan) ? planFor(caller, plan, [addressOfWish(request)]) : undefined;
    return c.json({ ...requestFor(caller, request, now), plan: applied });
  }

  return new Hono<Env>()
    .get("/requests", async (c) => {
      const { caller } = c.var;
      const scopes = c.req.query("scope") === undefined ? caller.scopes : [enter(caller, c.req.query("scope"))];
      const query = checked(listRequestsQuery, c.req.query());
      const [toApprove, mine] = [flagIn(query, "toApprove"), flagIn(query, "mine")];
      const source = choiceIn(query, "source", ["store", "github"]) ?? (toApprove || mine ? "store" : undefined);
      const hasStored = () => writer.isOpenTo(caller) || allowsRuntimeRows(caller.state.applied);
      if (!pullRequests && (source === "github" || (source === undefined && !hasStored()))) throw noRepository();

      const now = Date.now();
      const recent = (db: Connection) => requestsOf(db, caller.user, instantText(now - REQUEST_LIFE));
      const stored = source === "github" ? [] : await (mine ? readRequests(database, recent) : pendingIn(scopes));
      const opened = (source !== "store" && (await pullRequests?.pending(caller))) || [];
      await writer.work.of(caller, scopes).turn();
      const shown = [
        ...opened,
        ...stored.filter((it) => seesRequest(caller, it, now) && (!toApprove || awaitsApprovalOf(caller, it, now))),
      ].filter((request) => scopes.some((scope) => isWithin(request.scope, scope)));
      const page = pageBy(query, shown, cursorOf);
      return c.json({ ...page, items: page.items.map((it) => ("number" in it ? it : requestFor(caller, it, now))) });
    })
    .post("/requests", async (c) => {
      const { caller } = c.var;
      const wish = wishIn(caller, await bodyOf(c));
      if (!waitsInStore(caller, wish)) {
        if (!pullRequests) throw noRepository();
        const { request, isNew } = await pullRequests.ask(caller, wish);
        return c.json(request, isNew ? 201 : 200);
      }
      writer.requireOpenTo(caller);
      const asked = { ...wish, reason: reasonAt("reason", wish.reason), person: caller.person };
      const { request, plan, isDone } = await writer.run(caller, [wish.scope], (desk, writing) =>
        makeRequest(desk, { ...asked, ...writing }),
      );
      if (!request) return replyWithPlan(caller, plan as Plan, [addressOfWish(wish)]);
      return c.json(requestFor(caller, request, Date.now()), isDone ? 201 : 200);
    })
    .post("/requests/preview", async (c) => {
      const { caller } = c.var;
      const wish = wishIn(caller, await bodyOf(c));
      const source = waitsInStore(caller, wish) ? "store" : "github";
      if (source === "github" && !pullRequests) throw noRepository();
      const { turn, require, planner } = writer.work.of(caller, [wish.scope]);
      await turn().then(require);
      const [plan, now] = [previewFor(caller, wish), Date.now()];
      const judged =
        source === "store" && (await planner(caller.state, batchOf(caller.state.applied, wish, now), now)).plan;
      return judged && isRefusal(judged)
        ? replyWithPlan(caller, judged, [addressOfWish(wish)])
        : c.json({ source, plan });
    })
    .get("/requests/:id", async (c) => {
      const [{ caller }, request, now] = [c.var, await requestIn(c), Date.now()];
      const { turn, require } = writer.work.of(caller, [request.scope]);
      await turn().then(require);
      if (!seesRequest(caller, request, now)) throw notFound("request");
      const plan = request.status === "pending" ? previewFor(caller, request) : undefined;
      return c.json({ ...requestFor(caller, request, now), plan });
    })
    .post("/requests/:id/approve", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const body = await bodyIfAny(c);
      const reason = Object.keys(body).length === 0 ? undefined : checked(rejectRequestBody, body).reason;
      return decide(c, (desk, id, step) => approveRequest(desk, id, { ...step, reason }));
    })
    .post("/requests/:id/reject", async (c) => {
      writer.requireOpenTo(c.var.caller);
      const reason = reasonAt("reason", checked(rejectRequestBody, await bodyIfAny(c)).reason);
      return decide(c, (desk, id, step) => rejectRequest(desk, id, { ...step, reason }));
    })
    .delete("/requests/:id", (c) => {
      writer.requireOpenTo(c.var.caller);
      return decide(c, withdrawRequest);
    });
}
