import { useId, useLayoutEffect, useRef, useState } from "preact/hooks";
import { parseDuration } from "../../policy/time.ts";
import { lengthText } from "./words.ts";

interface FieldProps {
  label: string;
  name: string;
  hint?: string;
  type?: "text" | "email" | "date";
  initial?: string;
  required?: boolean;
  maxLength?: number;
  suggestions?: string[];
  onInput?(text: string): void;
}

/** The form holds its value. */
export function Field({ label, hint, initial, suggestions, onInput, type = "text", ...input }: FieldProps) {
  const id = useId();
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <input
        {...input}
        id={id}
        type={type as "text"}
        defaultValue={initial}
        autocomplete="off"
        autocapitalize="off"
        aria-describedby={hint && `${id}-hint`}
        list={suggestions && `${id}-list`}
        onInput={(event) => onInput?.(event.currentTarget.value)}
      />
      {hint && <small id={`${id}-hint`}>{hint}</small>}
      {suggestions && (
        <datalist id={`${id}-list`}>
          {suggestions.map((it) => (
            <option key={it} value={it} />
          ))}
        </datalist>
      )}
    </div>
  );
}

interface ChoiceProps {
  label: string;
  name: string;
  initial?: string;
  options: [value: string, text: string][];
}

export function Choice({ label, name, initial, options }: ChoiceProps) {
  const [id, [chosen, choose]] = [useId(), useState(initial)];
  const value = options.some(([it]) => it === chosen) ? chosen : options.at(-1)?.[0];
  return (
    <div class="field">
      <label for={id}>{label}</label>
      <select id={id} name={name} value={value} onChange={(event) => choose(event.currentTarget.value)}>
        {options.map(([it, text]) => (
          <option key={it} value={it}>
            {text}
          </option>
        ))}
      </select>
    </div>
  );
}

const LENGTHS = ["30m", "1h", "4h", "8h", "1d", "7d", "30d", "90d"];

/** The empty value is for good. */
export function Length({ longest, initial }: { longest?: string; initial?: string }) {
  const isShorter = (length: string) =>
    (parseDuration(length) ?? 0) < (parseDuration(longest ?? "") ?? Number.POSITIVE_INFINITY);
  const lengths = [...LENGTHS.filter(isShorter), longest ?? ""];
  return (
    <Choice
      label="For how long"
      name="for"
      initial={initial}
      options={lengths.map((it) => [it, it ? lengthText(it) : "For good"])}
    />
  );
}

export function Reason({ required = false }: { required?: boolean }) {
  return <Field label={required ? "Reason" : "Reason (optional)"} name="reason" required={required} maxLength={500} />;
}

const TYPING_PAUSE = 200;

export function Search({ label, value, onSearch }: { label: string; value: string; onSearch(text: string): void }) {
  const timer = useRef<ReturnType<typeof setTimeout> | undefined>(undefined);
  const box = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => () => clearTimeout(timer.current), []);
  // The address can change the search too. While the user types, theirs is the newer.
  useLayoutEffect(() => {
    if (box.current && box.current !== document.activeElement) box.current.value = value;
  }, [value]);
  function onInput(text: string): void {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => onSearch(text.trim()), TYPING_PAUSE);
  }
  return (
    <input
      ref={box}
      class="search"
      type="search"
      aria-label={label}
      placeholder={label}
      defaultValue={value}
      onInput={(event) => onInput(event.currentTarget.value)}
      onKeyDown={(event) => event.key === "Enter" && event.preventDefault()}
    />
  );
}

/** What a form was filled in with. An empty field is absent. */
export interface Filled {
  text(name: string): string | undefined;
  all(name: string): string[];
}

export function filledIn(event: Event): Filled {
  event.preventDefault();
  const data = new FormData(event.currentTarget as HTMLFormElement);
  return {
    text: (name) => String(data.get(name) ?? "").trim() || undefined,
    all: (name) => data.getAll(name).map(String),
  };
}
