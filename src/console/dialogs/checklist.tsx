import { useState } from "preact/hooks";
import { searchFor } from "../../util/words.ts";
import { useAll } from "../api/loading.ts";
import type { Permission } from "../api/types.ts";
import { Search } from "../parts/fields.tsx";
import { Loaded } from "../parts/states.tsx";
import { usePlace } from "../state/place.ts";

const MOST_SHOWN = 200;
const SEARCHED_FROM = 15;

interface Props {
  /** The names and patterns that are ticked at first. */
  listed: string[];
  /** Those that the role has anyway. */
  given?: string[];
}

export function Checklist({ listed, given = [] }: Props) {
  const { me, scope } = usePlace();
  const catalog = useAll(["catalog"], { scope });
  const [[ticked, setTicked], [text, setText]] = [useState(new Set(listed)), useState("")];
  const [held, isWanted] = [new Set(me.permissions), searchFor(text)];

  function whyNot({ name, platformOnly }: Partial<Permission> & { name: string }): string | undefined {
    if (given.includes(name)) return "The role has this already.";
    if (platformOnly && scope !== "/") return "Only the platform can hold this.";
    return held.has(name) || name.includes("*") ? undefined : "You do not hold this, so you cannot give or take it.";
  }
  function toggle(name: string): void {
    const next = new Set(ticked);
    if (!next.delete(name)) next.add(name);
    setTicked(next);
  }
  function list(permissions: Permission[]) {
    const patterns = listed
      .filter((name) => name.includes("*"))
      .map((name) => ({ name, description: "Every permission that matches, now and later" }));
    const matching = [...patterns, ...permissions].filter((it) => isWanted(`${it.name} ${it.description ?? ""}`));
    return (
      <>
        {permissions.length >= SEARCHED_FROM && <Search label="Find a permission" value="" onSearch={setText} />}
        <ul class="options sheet">
          {matching.slice(0, MOST_SHOWN).map((it) => (
            <li key={it.name} class={whyNot(it) && "grey"}>
              <label>
                <input
                  type="checkbox"
                  checked={ticked.has(it.name) || given.includes(it.name)}
                  disabled={whyNot(it) !== undefined}
                  onChange={() => toggle(it.name)}
                />
                <span>
                  <code>{it.name}</code> <small>{whyNot(it) ?? it.description}</small>
                </span>
              </label>
            </li>
          ))}
          {matching.length > MOST_SHOWN && <li class="dim">Search to see the other {matching.length - MOST_SHOWN}.</li>}
          {matching.length === 0 && <li class="dim">There is no such permission here.</li>}
        </ul>
      </>
    );
  }
  // The values are apart from the boxes, since a box that is grey or out of sight must keep its tick.
  return (
    <fieldset>
      <legend>
        Permissions <span class="dim">{ticked.size} ticked</span>
      </legend>
      <Loaded from={catalog}>{list}</Loaded>
      {[...ticked].map((name) => (
        <input key={name} type="hidden" name="permission" value={name} />
      ))}
    </fieldset>
  );
}
