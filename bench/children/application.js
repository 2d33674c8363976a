// An application that keeps checking, and reports its memory when it is asked to.
import { connect } from "../../dist/index.js";

const access = await connect({ database: process.argv[2] });
let [peak, asked] = [0, 0];
setInterval(() => {
  for (let count = 0; count < 10; count++) {
    const tenant = `t${asked++ % 1000}`;
    access.can(`${tenant}-user${asked % 7}`, "service1:action0", tenant);
  }
  peak = Math.max(peak, process.memoryUsage.rss());
}, 10);
process.on("message", () => {
  process.send({ megabytes: peak / 2 ** 20, cpu: process.cpuUsage() });
  peak = 0;
});
process.send("ready");
