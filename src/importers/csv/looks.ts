import { DAY } from "../../policy/time.ts";
import { oneOf } from "../../util/words.ts";
import { readDate } from "./dates.ts";
import { plainHeader, withoutRemark } from "./header.ts";
import { isOff, isOn, isStateWord } from "./states.ts";

/**
 * What a column that was not asked for looks like, going by its header and its values.
 * Leaving out a place, an end or a state would give more than the rows meant, so a doubt counts as one of those.
 */
export type Look = "place" | "start" | "end" | "state" | "negative state" | "limit" | "access" | "ordinary";

const isPlaceWord = oneOf(`scope tenant tenancy customer client company org organization organisation account workspace
  project site region location branch store shop office department dept division unit ou bu env environment stage
  namespace cluster realm domain app application service system product repo repository space board channel folder
  path bucket database db schema instance server host subscription country territory zone area market facility plant
  warehouse building campus school clinic hospital property brand merchant partner vendor entity business subsidiary
  agency community portal forum course class hotel restaurant dealer practice venue league event blog guild
  document firm franchise context where mandant kunde firma standort cliente empresa societe société`);
const isStartWord = oneOf("start starts starting from begin begins effective before");
const START_STEM = /validfrom|start(date|time|at)/;
const isEndWord =
  oneOf(`end ends ended ending until till through thru to valid validity deadline due ttl duration term exp
  left leave leaving leaver exit departure offboarded offboarding sunset cutoff lease days hours after bis ablauf ende
  fin hasta`);
const END_STEM = /expir|until|terminat|valid(to|thru)|end(date|time|at)|lastday|lastworking/;
const isStateHeader = oneOf(`status state active enabled effect allow allowed granted approved accepted confirmed
  current live employed decision outcome invitation invite aktiv actif activo estado statut`);
/** A header under which "yes" takes access away. */
const isNegativeWord = oneOf(`inactive disabled deactivated locked lockout suspended deleted removed revoked denied
  deny blocked banned archived pending invited excluded frozen cancelled canceled rejected eligible demand temporary
  readonly only not no del`);
const STATE_STEM = /status|active|enabled/;
const NEGATIVE_STEM = /inactive|deactivat|disabled|locked|suspended|deleted|revoked|denied|ondemand/;
const isLimitWord = oneOf(`resource object action operation verb method condition constraint restriction restricted
  filter limit limited except exception target ip cidr`);
const isAccessWord = oneOf(`role group team permission perm privilege entitlement right access admin administrator
  superuser owner policy level`);

/** The last word of a header that describes, whatever it describes: "Office phone", "Role description". */
const isDescriptive = oneOf(`phone telephone tel mobile fax extension description desc title note comment remark label
  by avatar photo picture language locale timezone gender manager supervisor ticket count`);
/** A header whose dates tell of the past, and whose switches are about signing in. */
const isHistory = oneOf(`created creation inserted added updated update modified changed joined join hired hire since
  registered registration signup birth birthday birthdate dob born assigned exported synced login logon logged seen
  activity used activated marital mfa 2fa 2sv otp totp sso verified newsletter password`);
const HISTORY_STEM = /^(date|when)?(creat|updat|modif|last(log|sign|seen|activ))|(granted|approved)(at|on|date)$/;

const PLACE_VALUE = new RegExp(
  [
    /^(prod|production|staging|stage|dev|development|sandbox|qa|uat|emea|apac|latam|amer)$/,
    /^(tenant|org|customer|cust|client|company|account|acct|project|proj|workspace|ws|site|store|branch)([-_:/]| ?\d| .$)/,
    /^[a-z]{2}-(north|south|east|west|central)/,
    /^\/[^\s]*$|^[a-z][\w.-]+(\/[\w.-]{2,})+$|^arn:/,
    /\s(inc|ltd|llc|gmbh|corp|plc)\.?$/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "i",
);

/** What an id may be of without being a place: the row, or the person. */
const OWN_ID =
  /^(|row|record|entry|assignment|grant|membership|request|ticket|external|legacy|import|sso|saml|ldap|okta|github|slack|staff|employee|worker|person|member|badge|manager|user)(id|uuid|guid)$/;
/** Free text that tells of an end. */
const ENDED_IN_WORDS = /^(terminated|revoked|expired|offboarded|former|ex-)\b|\b(until|expires?|ends) (on )?\d/i;

export const isStartHeader = (header: string) =>
  START_STEM.test(plainHeader(header)) || wordsOf(header).some(isStartWord);
/** Whether "yes" under this header takes access away. */
export const isNegativeState = (header: string) =>
  NEGATIVE_STEM.test(plainHeader(header)) || wordsOf(header.replace(/\bno\.?$/i, "")).some(isNegativeWord);

/** "customerID", "Customer-Ids" and "customerid" all give "customer". */
function wordsOf(header: string): string[] {
  const words = withoutRemark(header)
    .replaceAll(/(?<=\p{Ll})(?=\p{Lu})/gu, " ")
    .toLowerCase()
    .split(/[^\p{L}\p{N}]+/u)
    .filter(Boolean);
  return words.flatMap((word) => [word, word.replace(/(?<=\p{L}{2})(id|uuid|name|key|code|slug)?s?\d*$/u, "")]);
}

export function isOrdinaryHeader(header: string): boolean {
  const words = wordsOf(header);
  const plain = plainHeader(header);
  if (words.slice(-2).some(isDescriptive) || /timezone$|^password/.test(plain)) return true;
  const isEnd = END_STEM.test(plain) || NEGATIVE_STEM.test(plain);
  return !isEnd && (words.some(isHistory) || HISTORY_STEM.test(plain));
}

function lookOfHeader(header: string, values: string[]): Look | undefined {
  const words = wordsOf(header);
  const plain = plainHeader(header);
  if (isStartHeader(header)) return "start";
  if (END_STEM.test(plain) || words.some(isEndWord)) return "end";
  // A state that is the same, and good, in every row limits none of them.
  if (isNegativeState(header))
    return values.every((value) => value === "" || /^(false|f|no|n|0)$/i.test(value)) ? "ordinary" : "negative state";
  if (STATE_STEM.test(plain) || words.some(isStateHeader)) return values.every(isOn) ? "ordinary" : "state";
  if (words.some(isPlaceWord)) return "place";
  if (words.some(isLimitWord)) return "limit";
  if (words.some(isAccessWord)) return "access";
  return /^(id|uuid|guid)$/.test(words.at(-2) ?? "") && !OWN_ID.test(plain) ? "place" : undefined;
}

const tellsOfEnd = (value: string) => isStateWord(value) || ENDED_IN_WORDS.test(value);
const isToCome = (value: string) => (readDate(value).instant ?? 0) > Date.now() + DAY;

function lookOfValues(header: string, values: string[], scopes: ReadonlySet<string>): Look {
  const filled = [...new Set(values)].filter(Boolean);
  const isMostly = (test: (value: string) => boolean) => filled.filter(test).length * 2 >= filled.length;
  if (filled.some(tellsOfEnd)) return "state";
  if (filled.every((value) => /^[12]\d{9}(\d{3})?$/.test(value))) return "end";
  if (filled.every((value) => isOn(value) || isOff(value)) && !filled.every((value) => value === "1")) return "state";
  if (filled.some((value) => /^group$/i.test(value))) return "limit";
  if (filled.some((value) => scopes.has(value.toLowerCase())) || isMostly((value) => PLACE_VALUE.test(value)))
    return "place";

  const instants = filled.map((value) => readDate(value, "dmy").instant ?? readDate(value, "mdy").instant);
  const dates = instants.filter((instant) => instant !== undefined);
  if (dates.length * 2 < filled.length) return "ordinary";
  const isLog = /^(date|time|timestamp)$/i.test(header) && dates.every((instant) => instant < Date.now() + DAY);
  return isLog ? "ordinary" : "end";
}

/** `scopes` are those that the import names anywhere, in lower case. */
export function lookOf(header: string, values: string[], scopes: ReadonlySet<string>): Look {
  if (!isOrdinaryHeader(header)) return lookOfHeader(header, values) ?? lookOfValues(header, values, scopes);
  if (/hire|join/i.test(header) && values.some(isToCome)) return "start";
  return values.some(tellsOfEnd) && !/mfa|2fa|2sv|otp|sso|password/i.test(header) ? "state" : "ordinary";
}
