import { inScope } from "../../policy/scope.ts";
import type { User } from "../api/types.ts";
import { Field, type Filled, Reason } from "../parts/fields.tsx";
import { usePlace } from "../state/place.ts";
import { ChangeDialog } from "./change-dialog.tsx";
import { sendBatch, sendRow } from "./proposal.ts";

export function AddPerson() {
  const { scope, href } = usePlace();
  function propose(filled: Filled) {
    const [user, after] = [filled.text("user"), { name: filled.text("name"), email: filled.text("email") }];
    const send = sendBatch([{ op: "add", kind: "user", scope, user, after }]);
    return { send, verb: "Add the person", done: `${user} is added.`, next: href("people", { user }) };
  }
  return (
    <ChangeDialog title={`Add a person ${inScope(scope)}`} propose={propose}>
      <Field
        label="Id"
        name="user"
        hint="Exactly as they sign in. They see it when they do."
        required
        maxLength={200}
      />
      <div class="pair">
        <Field label="Name (optional)" name="name" />
        <Field label="Email (optional)" name="email" type="email" />
      </div>
    </ChangeDialog>
  );
}

export function RemovePerson({ person }: { person: User }) {
  const { scope: current, href } = usePlace();
  const { user, scope = current } = person;
  const propose = (filled: Filled) => ({
    send: sendRow("DELETE", ["users", user], scope, filled.text("reason")),
    verb: "Remove",
    isDanger: true,
    done: `${user} is no longer listed ${inScope(scope)}.`,
    next: href("people"),
  });
  return (
    <ChangeDialog title={`Remove ${user} ${inScope(scope)}`} propose={propose}>
      <p>
        Their roles and memberships there go with them, and what they have elsewhere stays. To stop their access for a
        while, suspend them instead.
      </p>
      <Reason />
    </ChangeDialog>
  );
}

export function Suspend({ user }: { user: string }) {
  const { scope } = usePlace();
  const propose = (filled: Filled) => ({
    send: sendRow("PUT", ["users", user, "suspension"], scope, undefined, { reason: filled.text("reason") }),
    verb: "Suspend",
    isDanger: true,
    done: `${user} is suspended.`,
  });
  return (
    <ChangeDialog title={`Suspend ${user}`} propose={propose}>
      <p>
        Their access, sessions and tokens end at once {inScope(scope)}. Their roles are kept, for when they are resumed.
      </p>
      <Reason required />
    </ChangeDialog>
  );
}

export function Resume({ user, scope }: { user: string; scope: string }) {
  const propose = (filled: Filled) => ({
    send: sendRow("DELETE", ["users", user, "suspension"], scope, filled.text("reason")),
    verb: "Resume",
    done: `${user} is resumed.`,
  });
  return (
    <ChangeDialog title={`Resume ${user}`} propose={propose}>
      <p>They get their roles back. Their old sessions and tokens stay refused.</p>
      <Reason required />
    </ChangeDialog>
  );
}
