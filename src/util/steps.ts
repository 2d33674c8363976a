/** Long work that yields wherever it may be paused. Whoever runs it chooses whether to pause. */
export type Steps<Result> = Generator<void, Result>;

export function withoutPausing<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

export function* flatMapInSteps<T, U>(items: Iterable<T>, convert: (item: T) => U[]): Steps<U[]> {
  const converted: U[] = [];
  for (const item of items) {
    for (const result of convert(item)) converted.push(result);
    yield;
  }
  return converted;
}

/** The items of a list, which is emptied as they are taken. So what they are turned into can have their memory. */
export function* draining<T>(items: T[]): Generator<T> {
  items.reverse();
  while (items.length > 0) yield items.pop() as T;
}
