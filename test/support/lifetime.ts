import { afterAll, onTestFinished } from 'vitest';

type CleanUp = () => unknown;

/** Set while something shared is being made. A worker runs one test at a time. */
let sharedCleanUps: CleanUp[] | undefined;

/** Cleans up after the running test, or after the file for what `sharedInFile` makes. */
export function onFinished(cleanUp: CleanUp) {
  if (sharedCleanUps) sharedCleanUps.unshift(cleanUp);
  else onTestFinished(async () => void (await cleanUp()));
}

/** Something costly, such as a running gateway, that the first test to need it makes for the others of its file. */
export function sharedInFile<Arguments extends unknown[], T>(make: (...args: Arguments) => Promise<T>) {
  const cleanUps: CleanUp[] = [];
  let made: Promise<T> | undefined;
  afterAll(async () => {
    const failures = [];
    for (const cleanUp of cleanUps)
      await Promise.resolve()
        .then(cleanUp)
        .catch((error) => failures.push(error));
    if (failures.length > 0) throw new AggregateError(failures);
  });
  return (...args: Arguments) => {
    if (made) return made;
    sharedCleanUps = cleanUps;
    made = make(...args).finally(() => {
      sharedCleanUps = undefined;
    });
    return made;
  };
}
