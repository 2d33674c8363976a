// Puts Postgres further away. `node relay.js URL MILLISECONDS` delays each piece by half of that round trip, and counts the trips.
import { connect, createServer } from "node:net";

const [target, delay] = [new URL(process.argv[2]), Number(process.argv[3]) / 2];
/** Postgres ends each answer with this, and the transaction's status. */
const READY_FOR_QUERY = Buffer.from("Z\0\0\0\x05");
let trips = 0;

const later = (act) => (delay > 0 ? setTimeout(act, delay) : act());

const server = createServer((client) => {
  const postgres = connect(Number(target.port), target.hostname);
  postgres.on("data", (data) => {
    if (data.subarray(-6, -1).equals(READY_FOR_QUERY)) trips++;
  });
  for (const [from, to] of [
    [client, postgres],
    [postgres, client],
  ]) {
    from.setNoDelay().on("error", () => {});
    from.on("data", (data) => later(() => to.write(data))).on("close", () => later(() => to.end()));
  }
}).listen(0, "127.0.0.1", () => console.log(`Listening on 127.0.0.1:${server.address().port}`));

process.on("message", () => process.send({ trips }));
