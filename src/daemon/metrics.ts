import { createRegistry } from "../http/server/metrics.ts";

export type Metrics = ReturnType<typeof newMetrics>;

export function newMetrics() {
  const instruments = createRegistry();
  const { gauge, counter, histogram } = instruments;
  return {
    instruments,
    applyTime: histogram(
      "apply_duration_seconds",
      "How long each applied step took.",
      [0.1, 0.5, 1, 2.5, 5, 15, 60, 300],
    ),
    takeOvers: counter("takeovers_total", "Turns that this copy took over from one that had stopped answering."),
    lastSuccess: gauge("last_success_timestamp_seconds", "When the task last ran to its end.", "task"),
    failures: counter("failures_total", "Runs of the task that could not finish.", "task"),
    appliedCommit: gauge("applied_commit_info", "The commit whose policy is in force.", "commit"),
    isRefused: gauge("branch_refused", "1 while the head of the branch is refused."),
    applies: counter("applies_total", "Steps that this copy applied."),
    refusals: counter("refusals_total", "Steps that this copy was the first to refuse."),
    drift: gauge("drift_changes", "Changes that would undo the drift that is left."),
    isTampered: gauge("store_tampered", "1 while the applied policy does not match the audit log."),
    healed: counter("healed_changes_total", "Changes by which this copy undid drift."),
    webhooks: counter("webhooks_total", "Deliveries, by the status of the answer.", "status"),
  };
}
