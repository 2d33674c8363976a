// Preloaded into a server, so that a benchmark can ask how much CPU that has used, in milliseconds.
process.on("message", () => {
  const { user, system } = process.cpuUsage();
  process.send({ cpu: (user + system) / 1000 });
});
process.channel?.unref();
