/** The words with which a table says that a row or an account is in force, or is not. */

const YES = /^(true|t|yes|y|on|1)$/i;
const IN_FORCE =
  /^(allow|allowed|granted|active|enabled|approved|accepted|current|keep|retain|password_expired|recovery)$/i;
const NO = /^(false|f|no|n|off|0)$/i;
const ENDED =
  /^(in-?active|not active|disabled|deactivated|deprovisioned|suspended|locked( ?_?out)?|blocked|banned|revoked?|removed?|provisioned|deleted|archived|expired|ended|terminated|offboarded|left|leaver|former|resigned|retired|on leave|pending|invited|requested|staged|rejected|declined|cancell?ed|closed|eligible)$/i;
const DENIED = /^(deny|denied|forbid|forbidden)$/i;

export const isOn = (value: string) => YES.test(value) || IN_FORCE.test(value);
export const isOff = (value: string) => NO.test(value) || ENDED.test(value);

/** Whether a value takes access away, whatever its column is called. */
export const isStateWord = (value: string) => ENDED.test(value) || DENIED.test(value);

/** A cell of the column that is mapped as `active`. Nothing if it cannot be read. A denial would also undo other rows. */
export function readActive(value: string): boolean | undefined {
  if (isOn(value)) return true;
  return value === "" || isOff(value) ? false : undefined;
}

/** A cell of the column that is mapped as `inactive`, such as `locked` or `deleted_at`: any mark switches the row off. */
export function readInactive(value: string): boolean {
  return value !== "" && !NO.test(value) && !IN_FORCE.test(value);
}
