import { useState } from "preact/hooks";
import type { Grant, Group, Link, PathFor, Role } from "../api/types.ts";
import { Field, type Filled, Length, Reason } from "../parts/fields.tsx";
import { Action } from "../parts/layout.tsx";
import { instantAfter } from "../parts/words.ts";
import { usePlace } from "../state/place.ts";
import { ChangeDialog, ConfirmDialog } from "./change-dialog.tsx";
import { isOpenFor, whyNotTake } from "./offers.ts";
import { GroupPicker, PersonField, RolePicker } from "./pickers.tsx";
import type { Proposal } from "./proposal.ts";
import { sendRow } from "./proposal.ts";

/** Giving and taking roles and memberships. */

type Key = Pick<Link, "scope" | "role" | "group" | "user">;

function pathOfLink({ role, group = "", user }: Key): PathFor<"PUT"> {
  if (role === undefined) return ["groups", group, "members", user ?? ""];
  return user === undefined ? ["groups", group, "roles", role] : ["users", user, "roles", role];
}

function requestBodyFor({ scope, role, group, user }: Key, length: string | undefined) {
  return user === undefined
    ? undefined
    : { scope, role, group, holder: user, ...(length ? { for: length } : { forGood: true }) };
}

function giving(link: Key, filled: Filled, isOpen: boolean): Proposal {
  const [length, reason, onDemand] = [filled.text("for"), filled.text("reason"), filled.text("onDemand") && true];
  const terms = { expires: length && instantAfter(length), reason, onDemand };
  const holder = link.user ?? link.group;
  return {
    send: isOpen ? sendRow("PUT", pathOfLink(link), link.scope, reason, terms) : undefined,
    // A request is for standing access, which would be more than was meant.
    request: onDemand ? undefined : requestBodyFor(link, length),
    reason,
    verb: link.role === undefined ? "Add to the group" : "Give the role",
    done: link.role === undefined ? `${holder} is now in ${link.group}.` : `${holder} now has ${link.role}.`,
  };
}

/** What is not passed in is asked for. */
export function GiveRole({ user, group, role: fixed }: { user?: string; group?: string; role?: Role }) {
  const place = usePlace();
  const [role, setRole] = useState(fixed);
  const [isOnDemand, setOnDemand] = useState(false);
  const isOpen = isOpenFor(place, "assignments");
  const propose = (filled: Filled) =>
    giving({ scope: place.scope, role: role?.name, group, user: user ?? filled.text("user") }, filled, isOpen);
  return (
    <ChangeDialog title={fixed ? `Give ${fixed.name} to someone` : `Give a role to ${user ?? group}`} propose={propose}>
      {fixed ? <PersonField /> : <RolePicker isGiving canAsk={group === undefined} onPick={setRole} />}
      <div class="pair">
        <Length longest={isOnDemand ? undefined : role?.maxDuration} />
        <Reason />
      </div>
      {isOpen && (
        <label class="check">
          <input type="checkbox" name="onDemand" onChange={(event) => setOnDemand(event.currentTarget.checked)} /> On
          demand: it gives nothing until it is turned on
        </label>
      )}
    </ChangeDialog>
  );
}

export function AddMember({ user, group: fixed }: { user?: string; group?: Group }) {
  const place = usePlace();
  const [group, setGroup] = useState(fixed);
  const propose = (filled: Filled) =>
    giving(
      { scope: group?.scope ?? place.scope, group: group?.name, user: user ?? filled.text("user") },
      filled,
      isOpenFor(place, "groups", group?.owner),
    );
  return (
    <ChangeDialog title={fixed ? `Add someone to ${fixed.name}` : `Add ${user} to a group`} propose={propose}>
      {fixed ? <PersonField /> : <GroupPicker onPick={setGroup} />}
      <div class="pair">
        <Length />
        <Reason />
      </div>
    </ChangeDialog>
  );
}

export function TakeButton({ link }: { link: Link }) {
  const place = usePlace();
  const { scope, role, group, user, owner } = link;
  const title = role === undefined ? `Remove ${user} from ${group}` : `Remove ${role} from ${user ?? group}`;
  const proposal = {
    send: owner === "runtime" ? sendRow("DELETE", pathOfLink(link), scope) : undefined,
    request: user === undefined ? undefined : { scope, role, group, holder: user, remove: true },
    verb: "Remove",
    isDanger: true,
    done: role === undefined ? `${user} is no longer in ${group}.` : `${user ?? group} no longer has ${role}.`,
  };
  return (
    <Action
      label={title}
      whyNot={whyNotTake(place, link)}
      onClick={() => place.open(<ConfirmDialog title={title} proposal={proposal} />)}
    >
      Remove
    </Action>
  );
}

export function AskForRole() {
  const { me, scope, may } = usePlace();
  const [role, setRole] = useState<Role>();
  const propose = (filled: Filled) =>
    giving({ scope, role: role?.name ?? filled.text("role"), user: me.user }, filled, false);
  return (
    <ChangeDialog title="Ask for a role" propose={propose}>
      {may("read") ? (
        <RolePicker isGiving={false} onPick={setRole} />
      ) : (
        <Field label="Role" name="role" hint="Its exact name. An admin can tell you." required />
      )}
      <div class="pair">
        <Length longest={role?.maxDuration} initial="7d" />
        <Reason required />
      </div>
    </ChangeDialog>
  );
}

/** It asks to keep a membership if that is what ends, and else the role itself. */
export function AskForTime({ grant, memberships }: { grant: Grant; memberships: Link[] }) {
  const { user } = usePlace().me;
  const membership = memberships.find(({ group, expires }) => group === grant.groups[0] && expires === grant.expires);
  const link = membership ?? { scope: grant.scope, role: grant.role, user };
  return (
    <ChangeDialog title={`Ask for more time with ${grant.role}`} propose={(filled) => giving(link, filled, false)}>
      <Length longest={grant.onDemand ? undefined : grant.maxDuration} initial="30d" />
      <Reason required />
    </ChangeDialog>
  );
}
