import type { ComponentChildren } from "preact";
import { useId, useLayoutEffect, useRef } from "preact/hooks";
import { usePlace } from "../state/place.ts";

/** The browser's own dialog keeps the keyboard inside, and closes on Escape. */
export function Dialog({ title, children }: { title: string; children: ComponentChildren }) {
  const { open } = usePlace();
  const [dialog, id] = [useRef<HTMLDialogElement>(null), useId()];
  useLayoutEffect(() => {
    const [element, opener] = [dialog.current, document.activeElement as HTMLElement | null];
    element?.showModal();
    // The focus is on the title now. It stays there while what comes first is still loading.
    element?.querySelector<HTMLElement>("form > :first-child input, .search")?.focus();
    return () => {
      element?.close();
      opener?.focus();
    };
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onCancel={() => open()}>
      <h2 id={id} tabIndex={-1}>
        {title}
      </h2>
      {children}
    </dialog>
  );
}

export function Buttons({ back, children }: { back?(): void; children?: ComponentChildren }) {
  const { open } = usePlace();
  return (
    <div class="buttons">
      {back && (
        <button type="button" class="back" onClick={back}>
          Back
        </button>
      )}
      <button type="button" onClick={() => open()}>
        {children ? "Cancel" : "Close"}
      </button>
      {children}
    </div>
  );
}
