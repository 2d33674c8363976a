import { inScope } from "../../policy/scope.ts";
import type { Group, Role } from "../api/types.ts";
import { Field, type Filled } from "../parts/fields.tsx";
import { Action } from "../parts/layout.tsx";
import { usePlace } from "../state/place.ts";
import { ChangeDialog, ConfirmDialog } from "./change-dialog.tsx";
import { Checklist } from "./checklist.tsx";
import { whyNotAct, whyNotChange } from "./offers.ts";
import { sendBatch, sendRow } from "./proposal.ts";

/** Making, editing and deleting roles and groups. */

export function RoleEditor({ role }: { role?: Role }) {
  const { scope, href } = usePlace();
  function propose(filled: Filled) {
    const name = role?.name ?? filled.text("name");
    const { title, description, permissions, includes } = role ?? {};
    const after = {
      title: filled.text("title"),
      description: filled.text("description"),
      permissions: filled.all("permission"),
      includes,
    };
    // With `before`, someone else's edit in the meantime is not overwritten.
    const change = role
      ? { op: "change" as const, before: { title, description, permissions, includes } }
      : { op: "add" as const };
    return {
      send: sendBatch([{ ...change, kind: "role", scope, role: name, after }]),
      verb: role ? "Save the role" : "Make the role",
      done: `The role ${name} is saved.`,
      next: role ? undefined : href("roles", { role: name }),
    };
  }
  return (
    <ChangeDialog title={role ? `Edit ${role.name}` : "Make a role"} propose={propose}>
      <div class="pair">
        {!role && <Field label="Name" name="name" required maxLength={200} />}
        <Field label="Title (optional)" name="title" initial={role?.title} />
      </div>
      <Field label="Description (optional)" name="description" initial={role?.description} />
      <Checklist listed={role?.permissions ?? []} />
      {role?.includes && <p class="dim">It also gives all of {role.includes.join(", ")}.</p>}
    </ChangeDialog>
  );
}

export function ExtensionEditor({ role }: { role: Role }) {
  const { scope } = usePlace();
  const { name, extension } = role;
  function propose(filled: Filled) {
    const [permissions, before] = [filled.all("permission"), extension && { permissions: extension }];
    const change =
      permissions.length === 0
        ? { op: "remove" as const }
        : { op: before ? ("change" as const) : ("add" as const), after: { permissions } };
    const send = sendBatch([{ ...change, kind: "extension", scope, role: name, before }]);
    return { send, verb: "Save the extension", done: `The extension of ${name} is saved.` };
  }
  return (
    <ChangeDialog title={`Extend ${name} ${inScope(scope)}`} propose={propose}>
      <p>The role is defined above this scope. What you tick is added to it here.</p>
      <Checklist listed={extension ?? []} given={role.permissions.filter((entry) => !extension?.includes(entry))} />
    </ChangeDialog>
  );
}

export function MakeGroup() {
  const { scope, href } = usePlace();
  function propose(filled: Filled) {
    const [group, after] = [filled.text("name"), { description: filled.text("description") }];
    const send = sendBatch([{ op: "add", kind: "group", scope, group, after }]);
    return { send, verb: "Make the group", done: `The group ${group} is made.`, next: href("groups", { group }) };
  }
  return (
    <ChangeDialog title="Make a group" propose={propose}>
      <Field label="Name" name="name" required maxLength={200} />
      <Field label="Description (optional)" name="description" />
    </ChangeDialog>
  );
}

export function DeleteButton({
  page,
  thing,
  action,
}: {
  page: "roles" | "groups";
  thing: Role | Group;
  action: string;
}) {
  const place = usePlace();
  const { name, scope, owner } = thing;
  const proposal = {
    send: sendRow("DELETE", [page, name], scope),
    verb: "Delete",
    isDanger: true,
    done: `${name} is deleted.`,
    next: place.href(page),
  };
  const whyNot = whyNotChange(place, owner) ?? whyNotAct(place, action);
  return (
    <Action
      kind="danger"
      whyNot={whyNot}
      onClick={() => place.open(<ConfirmDialog title={`Delete ${name}`} proposal={proposal} />)}
    >
      Delete
    </Action>
  );
}
