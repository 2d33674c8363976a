/** So few are let through whatever `maxRemoval` says. */
export const ALWAYS_ALLOWED = 10;

export function exceedsMaxRemoval(removed: number, size: number, limit: string): boolean {
  // Dividing rounds as parsing does, so a share that is exactly the limit equals it.
  return removed > ALWAYS_ALLOWED && (removed * 100) / size > Number.parseFloat(limit);
}
