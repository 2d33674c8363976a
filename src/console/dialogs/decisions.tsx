import { call } from "../api/calls.ts";
import { useGet } from "../api/loading.ts";
import type { StoredRequest } from "../api/types.ts";
import { Buttons, Dialog } from "../parts/dialog.tsx";
import { type Filled, Reason } from "../parts/fields.tsx";
import { Action } from "../parts/layout.tsx";
import { Alert, Empty, Loaded } from "../parts/states.tsx";
import { requestText } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { OVERTAKEN, PlanView } from "./plan-view.tsx";
import { useSubmit } from "./review.tsx";

/** The steps of a request that waits in the store. */

interface Props {
  request: StoredRequest;
}

function useStep(take: (filled: Filled) => Promise<string>) {
  const { open, say, changed } = usePlace();
  return useSubmit(async (filled) => {
    say(await take(filled));
    open();
    changed();
  });
}

export function Approve({ request }: Props) {
  const current = useGet(["requests", request.id], {});
  const { isBusy, error, onSubmit } = useStep(async () => {
    const seen = { accessDigest: current.value?.accessDigest };
    const { status } = await call("POST", ["requests", request.id, "approve"], {}, seen).catch((error) => {
      if (error.code !== "stale-plan") throw error;
      current.retry();
      throw new Error(OVERTAKEN);
    });
    return status === "approved"
      ? "The request is approved, and the change is made."
      : "Your approval is noted. The request needs another.";
  });
  return (
    <Dialog title={requestText(request)}>
      <form onSubmit={onSubmit} aria-busy={isBusy}>
        <blockquote>
          {request.reason} <span class="dim">· {request.requester}</span>
        </blockquote>
        <Loaded from={current}>
          {({ plan, status }) => (plan ? <PlanView plan={plan} /> : <Empty>This request is {status} already.</Empty>)}
        </Loaded>
        {error && <Alert error={error} />}
        <Buttons>
          {current.value?.plan && (
            <button type="submit" class="primary">
              Approve
            </button>
          )}
        </Buttons>
      </form>
    </Dialog>
  );
}

export function Reject({ request }: Props) {
  const { isBusy, error, onSubmit } = useStep(async (filled) => {
    await call("POST", ["requests", request.id, "reject"], {}, { reason: filled.text("reason") });
    return "The request is rejected.";
  });
  return (
    <Dialog title={`Reject the request of ${request.requester}`}>
      <form onSubmit={onSubmit} aria-busy={isBusy}>
        <p>They will see your reason.</p>
        <Reason required />
        {error && <Alert error={error} />}
        <Buttons>
          <button type="submit" class="primary danger">
            Reject
          </button>
        </Buttons>
      </form>
    </Dialog>
  );
}

export function WithdrawButton({ request }: Props) {
  const { say, changed } = usePlace();
  const withdraw = () =>
    call("DELETE", ["requests", request.id])
      .then(
        () => say("The request is withdrawn."),
        (error) => say(error.message),
      )
      .then(changed);
  return (
    <Action label={`Withdraw: ${requestText(request)}`} onClick={withdraw}>
      Withdraw
    </Action>
  );
}
