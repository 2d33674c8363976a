import { render } from "preact";
import { App } from "./shell/app.tsx";
import { restoreTheme } from "./shell/theme.ts";
import { followLinks } from "./state/address.ts";

/**
 * The web console. It knows only the public API (`api/`), so it can do nothing that the API would refuse. The address
 * says all that a page shows (`state/`, `pages/`). Each change is a `Proposal`, whose plan is shown before it is made
 * (`dialogs/`). Names only ever go into text nodes.
 */

const root = document.getElementById("console") as HTMLElement;
restoreTheme();
followLinks();
render(<App signsInByLink={root.dataset.signIn === "link"} />, root);
