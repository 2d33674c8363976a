import type { ComponentChildren } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { Buttons, Dialog } from "../parts/dialog.tsx";
import { type Filled, filledIn } from "../parts/fields.tsx";
import type { Proposal } from "./proposal.ts";
import { Review } from "./review.tsx";

/** For a change that needs nothing filled in. */
export function ConfirmDialog({ title, proposal }: { title: string; proposal: Proposal }) {
  return (
    <Dialog title={title}>
      <Review proposal={proposal} />
    </Dialog>
  );
}

interface Props {
  title: string;
  propose(filled: Filled): Proposal;
  children: ComponentChildren;
}

/** A form, and then the plan. The form stays, hidden, so that Back finds it as it was. */
export function ChangeDialog({ title, propose, children }: Props) {
  const [proposal, setProposal] = useState<Proposal>();
  const [button, wasReviewed] = [useRef<HTMLButtonElement>(null), useRef(false)];
  useLayoutEffect(() => {
    if (!proposal && wasReviewed.current) button.current?.focus();
    wasReviewed.current = proposal !== undefined;
  }, [proposal]);
  return (
    <Dialog title={title}>
      <form hidden={proposal !== undefined} onSubmit={(event) => setProposal(propose(filledIn(event)))}>
        {children}
        <Buttons>
          <button ref={button} type="submit" class="primary">
            Review
          </button>
        </Buttons>
      </form>
      {proposal && <Review proposal={proposal} back={() => setProposal(undefined)} />}
    </Dialog>
  );
}
