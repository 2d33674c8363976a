/**
 * Gives a function that says how many milliseconds of CPU this thread has used since, if it has not waited meanwhile.
 * The clock also counts other processes, and the process's CPU its other threads, so the lesser is the nearer.
 */
export function startStopwatch(): () => number {
  const [clock, usage] = [performance.now(), process.cpuUsage()];
  return () => {
    const { user, system } = process.cpuUsage(usage);
    return Math.min(performance.now() - clock, (user + system) / 1000);
  };
}
