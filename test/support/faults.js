// Runs the command through a proxy that breaks its conversation with Postgres at a chosen point.
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { grantline } from "./cli.js";

/**
 * The points are the pieces of data that pass, in either direction. At `point`, the piece is delivered or not, and then
 * the process is killed or its connection cut. `isDownAfter` refuses the connections that follow. `onText` picks the
 * piece by a text in it instead.
 */
export async function runWithFault(args, url, { point, isDelivered, fault, isDownAfter, onText } = {}) {
  const target = new URL(url);
  const sockets = new Set();
  let [points, hasStruck, run] = [0, false];
  const proxy = createServer((client) => {
    if (hasStruck && isDownAfter) return client.destroy();
    const server = connect(Number(target.port), target.hostname);
    for (const [from, to] of [
      [client, server],
      [server, client],
    ]) {
      sockets.add(from.setNoDelay());
      from.on("error", () => {}).on("close", () => to.end());
      from.on("data", (data) => {
        const isHere = !hasStruck && (onText ? data.includes(onText) : points === point);
        points++;
        if (!isHere || isDelivered) to.write(data);
        if (!isHere) return;
        hasStruck = true;
        if (fault === "kill") run.child.kill("SIGKILL");
        for (const socket of [client, server]) socket.removeAllListeners("data").end();
      });
    }
    return undefined;
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  run = grantline([...args, "--database", Object.assign(new URL(url), { port: proxy.address().port }).href]);
  const result = await run;
  proxy.close();
  for (const socket of sockets) socket.destroy();
  return { ...result, points, hasStruck };
}
