import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** The same database through a network that can go quiet: its connections stay open, and carry nothing. */
export async function networkTo(url) {
  const target = new URL(url);
  const links = new Set();
  let isDown = false;
  const server = createServer({ allowHalfOpen: true }, (client) => {
    const link = { isQuiet: isDown, ends: [client, connect(Number(target.port), target.hostname)] };
    links.add(link);
    for (const [from, to] of [link.ends, link.ends.toReversed()]) {
      // A reset is an end too, or the other side would take it for silence.
      from.setNoDelay().on("error", () => link.isQuiet || to.end());
      from.on("data", (data) => link.isQuiet || to.write(data)).on("end", () => link.isQuiet || to.end());
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const { ends } of links) for (const end of ends) end.destroy();
  });
  return {
    url: Object.assign(new URL(url), { port: server.address().port }).href,
    /** Silences the connections that are open; with `newOnesToo`, also those to come until it is called again. */
    goQuiet({ newOnesToo = false } = {}) {
      isDown = newOnesToo;
      for (const link of links) link.isQuiet = true;
    },
  };
}
