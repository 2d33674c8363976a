/** Resolves to the name of the first signal that asks a server to stop. */
export function stopSignal(): Promise<NodeJS.Signals> {
  return new Promise((resolve) => process.once("SIGTERM", resolve).once("SIGINT", resolve));
}
