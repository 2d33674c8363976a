import { useState } from "preact/hooks";
import { searchFor, some } from "../../util/words.ts";
import { useAll, useGet } from "../api/loading.ts";
import type { Group, Role } from "../api/types.ts";
import { Field, Search } from "../parts/fields.tsx";
import { Loaded } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";
import { whyNotGiveText, whyNotJoin } from "./offers.ts";

const MOST_OFFERED = 50;
const SEARCHED_FROM = 9;

interface Option {
  name: string;
  about?: string;
  whyNot?: string;
  /** Though it is grey, someone else could approve it. */
  canAsk?: boolean;
}

function Picker({
  label,
  name,
  options,
  onPick,
}: {
  label: string;
  name: string;
  options: Option[];
  onPick(name: string): void;
}) {
  const [[text, setText], [picked, setPicked]] = [useState(""), useState<string>()];
  const isWanted = searchFor(text);
  const matching = options.filter((it) => isWanted(`${it.name} ${it.about ?? ""}`));
  const ranked = matching.toSorted((a, b) => Number(a.whyNot !== undefined) - Number(b.whyNot !== undefined));
  const first = ranked.slice(0, MOST_OFFERED);
  const shown = [...options.filter((it) => it.name === picked && !first.includes(it)), ...first];
  function pick(option: string): void {
    setPicked(option);
    onPick(option);
  }
  return (
    <fieldset>
      <legend>{label}</legend>
      {options.length >= SEARCHED_FROM && <Search label={`Find a ${name}`} value="" onSearch={setText} />}
      <ul class="options sheet">
        {shown.map(({ name: value, about, whyNot, canAsk }) => (
          <li key={value} class={whyNot && "grey"}>
            <label>
              <input
                type="radio"
                name={name}
                value={value}
                required
                checked={value === picked}
                disabled={whyNot !== undefined && value !== picked}
                onChange={() => pick(value)}
              />
              <span>
                <b>{value}</b> <small>{whyNot ?? about}</small>
              </span>
            </label>
            {whyNot && canAsk && (
              <button type="button" class="link" aria-label={`Ask instead for ${value}`} onClick={() => pick(value)}>
                Ask instead
              </button>
            )}
          </li>
        ))}
        {matching.length > first.length && (
          <li class="dim">Search to see the other {matching.length - first.length}.</li>
        )}
        {shown.length === 0 && <li class="dim">There is no such {name} here.</li>}
      </ul>
      {picked === undefined && <input class="unseen" required value="" tabIndex={-1} aria-label={`Choose a ${name}`} />}
    </fieldset>
  );
}

interface RolePickerProps {
  /** Whether what the user cannot give is grey. In a request, nothing is. */
  isGiving: boolean;
  canAsk?: boolean;
  onPick(role: Role | undefined): void;
}

export function RolePicker({ isGiving, canAsk, onPick }: RolePickerProps) {
  const roles = useAll(["roles"], { scope: usePlace().scope });
  const optionOf = (role: Role) => ({
    name: role.name,
    about: role.title ?? role.description ?? (role.gives.includes("*") ? "Everything" : some(role.gives)),
    whyNot: isGiving ? whyNotGiveText(role) : undefined,
    canAsk,
  });
  return (
    <Loaded from={roles}>
      {(all) => (
        <Picker
          label="Role"
          name="role"
          options={all.map(optionOf)}
          onPick={(name) => onPick(all.find((it) => it.name === name))}
        />
      )}
    </Loaded>
  );
}

export function GroupPicker({ onPick }: { onPick(group: Group | undefined): void }) {
  const place = usePlace();
  const groups = useAll(["groups"], { scope: place.scope });
  const optionOf = (group: Group) => ({ name: group.name, about: group.description, whyNot: whyNotJoin(place, group) });
  return (
    <Loaded from={groups}>
      {(all) => (
        <Picker
          label="Group"
          name="group"
          options={all.map(optionOf)}
          onPick={(name) => onPick(all.find((it) => it.name === name))}
        />
      )}
    </Loaded>
  );
}

export function PersonField() {
  const [q, setQ] = useState("");
  const found = useGet(["users"], { scope: usePlace().scope, q, limit: 10 });
  const suggestions = found.value?.items.map(({ user }) => user) ?? [];
  return (
    <Field
      label="Person"
      name="user"
      hint="Their id. Type a name or an email to find it."
      required
      suggestions={suggestions}
      onInput={setQ}
    />
  );
}
