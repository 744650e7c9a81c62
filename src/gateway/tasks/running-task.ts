import type { Owner } from '../../model/caller.js';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Store } from '../../model/ports/store.js';
import type { CallResult, Progress } from '../../model/result.js';
import { ended, type StoredTask, stopped, stopsOwner, TASK_LIFE_MS, TASK_RESULTS, TASK_STOPS, TASKS } from './task.js';

const SYNC_MS = 500;

/** A task that runs in this process. It writes its progress to the store, and polls the store for cancellation. */
export class RunningTask {
  private stoppedAs: 'cancelled' | 'interrupted' | undefined;
  private stopToken: string | undefined;
  private progress: Progress | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isFinished = false;

  constructor(
    private readonly services: { store: Store; log: Logger },
    readonly owner: Owner,
    readonly task: StoredTask,
    private readonly controller: AbortController,
  ) {}

  /** Stores the task before the app is called, so that a crash cannot leave a call unrecorded. */
  async begin(): Promise<void> {
    this.stopToken = await this.readStopToken();
    await this.services.store
      .records(TASKS, this.owner)
      .put(this.task.id, this.task, { expiresAt: Date.now() + TASK_LIFE_MS });
    this.scheduleSync();
  }

  report(progress: Progress): void {
    this.progress = progress;
  }

  stop(status: 'cancelled' | 'interrupted'): void {
    this.stoppedAs ??= status;
    this.controller.abort();
  }

  /**
   * Stores the outcome. It never overwrites "cancelled", but does overwrite "interrupted", which another process only
   * inferred.
   */
  async finish(result: CallResult): Promise<StoredTask | undefined> {
    this.isFinished = true;
    clearTimeout(this.timer);
    const { store } = this.services;
    const expiry = { expiresAt: Date.now() + TASK_LIFE_MS };
    const stoppedAs = result.error === undefined ? undefined : this.stoppedAs;
    if (stoppedAs === undefined) await store.records(TASK_RESULTS, this.owner).put(this.task.id, result, expiry);
    const settle = (current: StoredTask = this.task): StoredTask => {
      if (current.status === 'cancelled') return current;
      if (stoppedAs !== undefined) return stopped(current, stoppedAs);
      return ended(current, result.error === undefined ? 'completed' : 'failed', result.error);
    };
    return store.records(TASKS, this.owner).update(this.task.id, settle, expiry);
  }

  private scheduleSync(): void {
    if (this.isFinished) return;
    this.timer = setTimeout(() => {
      this.sync()
        .catch((error: unknown) => this.services.log.warn(`Cannot update task ${this.task.id}. ${messageOf(error)}`))
        .finally(() => this.scheduleSync());
    }, SYNC_MS).unref();
  }

  private async sync(): Promise<void> {
    const records = this.services.store.records(TASKS, this.owner);
    const progress = this.progress;
    this.progress = undefined;
    const advance = (task: StoredTask | undefined): StoredTask | undefined =>
      task?.status === 'working' ? { ...task, progress, updatedAt: new Date().toISOString() } : task;
    const current = await (progress === undefined ? records.get(this.task.id) : records.update(this.task.id, advance));
    if (current?.status === 'cancelled' || (await this.readStopToken()) !== this.stopToken) this.stop('cancelled');
  }

  private readStopToken(): Promise<string | undefined> {
    return this.services.store.records(TASK_STOPS, stopsOwner(this.owner.organization)).get(this.task.app);
  }
}
