// The least that a server can do for a check: read the JSON, and answer with some.
import { createServer } from "node:http";

const server = createServer((request, response) => {
  const chunks = [];
  request
    .on("data", (chunk) => chunks.push(chunk))
    .on("end", () => {
      const body = JSON.stringify({ allowed: JSON.parse(Buffer.concat(chunks)).user === "" });
      response.writeHead(200, { "content-type": "application/json", "content-length": body.length }).end(body);
    });
}).listen(0, "127.0.0.1", () => console.log(`Listening on http://127.0.0.1:${server.address().port}`));
