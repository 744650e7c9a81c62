import { type FetchServices, fetchDescriptor, refreshCopy } from './fetch-copy.js';
import { fetchRegistry } from './fetch-registry.js';
import { inParallel } from './in-parallel.js';
import type { FetchTask } from './plan.js';

/** Runs the tasks, a few at a time. `onDone` is called after each task, with the error if it failed. */
export function runFetchTasks(
  tasks: readonly FetchTask[],
  services: FetchServices,
  onDone: (task: FetchTask, error?: unknown) => void,
): Promise<void> {
  return inParallel(tasks, async (task) => {
    if (services.signal.aborted) return;
    await runFetchTask(task, services).then(
      () => onDone(task),
      (error: unknown) => onDone(task, error),
    );
  });
}

async function runFetchTask(task: FetchTask, services: FetchServices): Promise<void> {
  if (task.kind === 'registry') return fetchRegistry(task.url, services);
  if (task.kind === 'copy') return refreshCopy(task.copy, task.mayBePrivate, services);
  const { record, bytes } = await fetchDescriptor({ url: task.url, id: task.id, mayBePrivate: true }, services);
  await services.folder.add(record, bytes, () => 'keep both');
}
