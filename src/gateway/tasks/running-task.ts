import { setTimeout as sleep } from 'node:timers/promises';
import type { Owner } from '../../model/caller.js';
import { messageOf } from '../../model/errors.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Store } from '../../model/ports/store.js';
import type { CallResult, Progress } from '../../model/result.js';
import { sizeOf } from './retention.js';
import { ended, type StoredTask, stopped, stopsOwner, TASK_LIFE_MS, TASK_RESULTS, TASK_STOPS, TASKS } from './task.js';

const SYNC_MS = 500;
const RETRY_MS = { first: 100, max: 2000 } as const;

/** How a task ended. */
interface Outcome {
  task: StoredTask;
  /** Absent for a task that was stopped. */
  result?: CallResult;
}

/** A task that runs in this process. It writes its progress to the store, and polls the store for cancellation. */
export class RunningTask {
  /** The outcome, while the store refuses it. It cannot be had again, so it is served from here meanwhile. */
  unsaved: Outcome | undefined;
  /** The call has returned, though its outcome may not be stored yet. */
  isFinished = false;
  private stoppedAs: 'cancelled' | 'interrupted' | undefined;
  private stopToken: string | undefined;
  private progress: Progress | undefined;
  private timer: NodeJS.Timeout | undefined;
  private isSyncFailing = false;
  private giveUpAt = Date.now() + TASK_LIFE_MS;
  private latest: StoredTask;

  constructor(
    private readonly services: { store: Store; log: Logger },
    readonly owner: Owner,
    readonly task: StoredTask,
    private readonly controller: AbortController,
  ) {
    this.latest = task;
  }

  /** The task as this process knows it, for when the store cannot say. */
  get state(): StoredTask {
    return this.unsaved?.task ?? this.latest;
  }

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

  /** Limits how much longer `finish` tries to store the outcome. */
  giveUpAfter(delayMs: number): void {
    this.giveUpAt = Date.now() + delayMs;
  }

  /** Stores the outcome, and keeps trying while the store fails. Rejects only once it has given up. */
  async finish(result: CallResult): Promise<StoredTask | undefined> {
    this.isFinished = true;
    clearTimeout(this.timer);
    const outcome = this.outcomeOf(result);
    for (let delayMs: number = RETRY_MS.first; ; delayMs = Math.min(2 * delayMs, RETRY_MS.max)) {
      try {
        return await this.save(outcome);
      } catch (error) {
        if (Date.now() >= this.giveUpAt) throw error;
        if (this.unsaved === undefined)
          this.services.log.warn(
            `The outcome of task ${this.task.id} is held until it can be stored. ${messageOf(error)}`,
          );
        this.unsaved = outcome;
      }
      await sleep(Math.max(0, Math.min(delayMs, this.giveUpAt - Date.now())));
    }
  }

  private outcomeOf(result: CallResult): Outcome {
    const { error } = result;
    if (error !== undefined && this.stoppedAs !== undefined)
      return { task: { ...stopped(this.latest, this.stoppedAs), resultBytes: 0 } };
    const task = ended(this.latest, error === undefined ? 'completed' : 'failed', error);
    return { task: { ...task, resultBytes: sizeOf(result) }, result };
  }

  /** It never overwrites "cancelled", but does overwrite "interrupted", which another process only inferred. */
  private async save({ task, result }: Outcome): Promise<StoredTask | undefined> {
    const { store } = this.services;
    const expiry = { expiresAt: Date.now() + TASK_LIFE_MS };
    if (result !== undefined) await store.records(TASK_RESULTS, this.owner).put(task.id, result, expiry);
    const settle = (current: StoredTask | undefined): StoredTask =>
      current?.status === 'cancelled' ? { ...current, resultBytes: task.resultBytes } : task;
    return store.records(TASKS, this.owner).update(task.id, settle, expiry);
  }

  private scheduleSync(): void {
    if (this.isFinished) return;
    this.timer = setTimeout(async () => {
      try {
        await this.sync();
        this.isSyncFailing = false;
      } catch (error) {
        if (!this.isSyncFailing) this.services.log.warn(`Cannot update task ${this.task.id}. ${messageOf(error)}`);
        this.isSyncFailing = true;
      }
      this.scheduleSync();
    }, SYNC_MS).unref();
  }

  private async sync(): Promise<void> {
    const records = this.services.store.records(TASKS, this.owner);
    const { progress } = this;
    const hasAdvanced = progress !== this.latest.progress;
    const next = hasAdvanced ? { ...this.latest, progress, updatedAt: new Date().toISOString() } : this.latest;
    const advance = (task: StoredTask | undefined): StoredTask | undefined =>
      task === undefined || task.status === 'cancelled' || this.isFinished ? task : next;
    let current = hasAdvanced ? undefined : await records.get(this.task.id);
    // Another process infers "interrupted" if this one is cut off for long. That is corrected here.
    if (hasAdvanced || current?.status === 'interrupted') current = await records.update(this.task.id, advance);
    this.latest = next;
    if (current?.status === 'cancelled' || (await this.readStopToken()) !== this.stopToken) this.stop('cancelled');
  }

  private readStopToken(): Promise<string | undefined> {
    return this.services.store.records(TASK_STOPS, stopsOwner(this.owner.organization)).get(this.task.app);
  }
}
