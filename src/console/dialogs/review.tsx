import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call, type Refusal } from "../api/calls.ts";
import { useLoad } from "../api/loading.ts";
import type { PullRequest } from "../api/types.ts";
import { Buttons } from "../parts/dialog.tsx";
import { type Filled, filledIn, Reason } from "../parts/fields.tsx";
import { PullRequestLink } from "../parts/names.tsx";
import { Alert, Empty, Loaded } from "../parts/states.tsx";
import { go } from "../state/address.ts";
import { usePlace } from "../state/place.ts";
import { hasSameEffect, OVERTAKEN, PlanView } from "./plan-view.tsx";
import { type Proposal, type Prospect, prospectOf } from "./proposal.ts";

/** Runs the last step of a dialog, once at a time, and keeps what went wrong. */
export function useSubmit(work: (filled: Filled) => Promise<void>) {
  const [state, setState] = useState<{ isBusy?: true; error?: Error }>({});
  function onSubmit(event: Event): void {
    const filled = filledIn(event);
    if (state.isBusy) return;
    setState({ isBusy: true });
    work(filled).then(
      () => setState({}),
      (error) => setState({ error }),
    );
  }
  return { ...state, onSubmit };
}

function Refused({ refusal, source }: { refusal: Refusal; source: Prospect["source"] }) {
  if (refusal.code === "managed-in-git" && source) return null;
  const errors = refusal.plan?.diagnostics.filter(({ severity }) => severity === "error") ?? [refusal];
  return (
    <div class="notice danger" role="alert">
      <div>
        <b>{source ? "You cannot do this by yourself." : "This cannot be done."}</b>
        {errors.slice(0, 3).map(({ message }: { message: string }) => (
          <p key={message}>{message}</p>
        ))}
      </div>
    </div>
  );
}

const WAITS = {
  store: "The request goes to everyone who could approve it. Its time runs from their approval.",
  github:
    "This is managed in git, so the request is a pull request. Those who could approve it are asked for a review.",
};

function Opened({ request }: { request: PullRequest }) {
  return (
    <>
      <p role="status">
        <PullRequestLink request={request} /> is open. The change is made once it is approved and merged.
      </p>
      <Buttons />
    </>
  );
}

function Decision({ proposal, first, back }: { proposal: Proposal; first: Prospect; back?(): void }) {
  const { open, say, changed } = usePlace();
  const [opened, setOpened] = useState<PullRequest>();
  const [{ plan, refusal, manner, source }, setProspect] = useState(first);
  const { isBusy, error, onSubmit } = useSubmit(async (filled) => {
    if (manner) {
      const current = await prospectOf(proposal);
      if (!current.manner || !hasSameEffect(plan, current.plan)) {
        setProspect(current);
        throw new Error(OVERTAKEN);
      }
      await proposal.send?.(manner);
      say(proposal.done);
      if (proposal.next) go(proposal.next);
    } else {
      const reason = proposal.reason ?? filled.text("reason");
      const request = await call("POST", ["requests"], {}, { ...proposal.request, reason });
      if ("url" in request) return setOpened(request);
      say("Your request is sent. You can follow it under My access.");
    }
    open();
    changed();
  });
  if (opened) return <Opened request={opened} />;
  if (plan?.verdict === "clean")
    return (
      <>
        <Empty>That is so already. There is nothing to change.</Empty>
        <Buttons back={back} />
      </>
    );

  const verb = manner ? proposal.verb : source === "github" ? "Open a pull request" : "Ask for approval";
  return (
    <form onSubmit={onSubmit} aria-busy={isBusy}>
      {refusal && <Refused refusal={refusal} source={source} />}
      {manner?.allowRemovals && (
        <p class="notice warning">
          This removes {manner.allowRemovals} rows, a large share of those here. Be sure of it.
        </p>
      )}
      {plan && <PlanView plan={plan} />}
      {source && <p class="dim">{WAITS[source]}</p>}
      {source && !proposal.reason && <Reason required />}
      {error && <Alert error={error} />}
      <Buttons back={back}>
        {(manner || source) && (
          <button type="submit" class={manner && proposal.isDanger ? "primary danger" : "primary"}>
            {verb}
          </button>
        )}
      </Buttons>
    </form>
  );
}

/** No change is made, or asked for, before its plan has been shown. */
export function Review({ proposal, back }: { proposal: Proposal; back?(): void }) {
  const prospect = useLoad([], () => prospectOf(proposal));
  const box = useRef<HTMLDivElement>(null);
  // Not on the button, or a second Enter would confirm a plan that nobody has read.
  useLayoutEffect(() => box.current?.focus(), []);
  return (
    <div ref={box} class="review" tabIndex={-1}>
      <Loaded from={prospect}>{(value) => <Decision proposal={proposal} first={value} back={back} />}</Loaded>
      {!prospect.value && <Buttons back={back} />}
    </div>
  );
}
