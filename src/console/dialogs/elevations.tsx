import type { Grant } from "../api/types.ts";
import { type Filled, Length, Reason } from "../parts/fields.tsx";
import { Action } from "../parts/layout.tsx";
import { usePlace } from "../state/place.ts";
import { ChangeDialog, ConfirmDialog } from "./change-dialog.tsx";
import { whyNotWrite } from "./offers.ts";
import { sendRow } from "./proposal.ts";

/** For a role that names no `maxDuration`. */
const LONGEST = "8h";

function TurnOn({ grant: { role, scope, maxDuration = LONGEST } }: { grant: Grant }) {
  const propose = (filled: Filled) => ({
    send: sendRow("PUT", ["me", "elevations", role], scope, undefined, {
      for: filled.text("for"),
      reason: filled.text("reason"),
    }),
    verb: "Turn on",
    done: `${role} is on.`,
  });
  return (
    <ChangeDialog title={`Turn on ${role}`} propose={propose}>
      <Length longest={maxDuration} initial="1h" />
      <Reason required />
    </ChangeDialog>
  );
}

export function ElevationButton({ grant }: { grant: Grant }) {
  const place = usePlace();
  const { role, scope, onUntil } = grant;
  const title = `Turn ${onUntil ? "off" : "on"} ${role}`;
  const off = { send: sendRow("DELETE", ["me", "elevations", role], scope), verb: "Turn off", done: `${role} is off.` };
  const dialog = onUntil ? <ConfirmDialog title={title} proposal={off} /> : <TurnOn grant={grant} />;
  return (
    <Action label={title} whyNot={whyNotWrite(place)} onClick={() => place.open(dialog)}>
      {onUntil ? "Turn off" : "Turn on"}
    </Action>
  );
}
