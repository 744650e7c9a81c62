import type { Api } from './api.js';

const TOPICS = ['apps', 'approvals', 'calls'] as const;

export type Topic = (typeof TOPICS)[number];

const TOPICS_BY_EVENT = new Map<string, readonly Topic[]>([
  ['connected', TOPICS],
  ['gap', TOPICS],
  ['apps_changed', ['apps']],
  ['approval_request', ['approvals']],
  ['approval_resolved', ['approvals']],
  ['call', ['calls']],
]);
/** A burst of events is announced once. The audit log is written a moment after its event. */
const DELAY_MS: Record<Topic, number> = { apps: 100, approvals: 50, calls: 1000 };
const RECONNECT_MS = 3000;
/** No event says that a request has expired. */
const EXPIRY_CHECK_MS = 20_000;

/** Follows the API's event stream and tells listeners only what to reload, so the next event makes up for a missed one. */
export class Changes {
  private readonly listeners = new EventTarget();
  private readonly due = new Set<Topic>();

  constructor(
    private readonly api: Api,
    private readonly onState: (isLive: boolean) => void,
  ) {
    setInterval(() => this.announce('approvals'), EXPIRY_CHECK_MS);
    this.follow();
  }

  on(topics: Topic[], listener: () => void, signal?: AbortSignal): void {
    for (const topic of topics) this.listeners.addEventListener(topic, listener, { signal });
  }

  private follow(): void {
    const again = (): unknown => setTimeout(() => this.follow(), RECONNECT_MS);
    this.read()
      .catch(() => this.onState(false))
      .then(again);
  }

  /** `EventSource` cannot send a bearer token. */
  private async read(): Promise<void> {
    const { ok, body } = await this.api.events();
    this.onState(ok);
    if (!ok || body === null) return;
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    let unfinished = '';
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      const lines = (unfinished + chunk.value).split('\n');
      unfinished = lines.pop() ?? '';
      for (const line of lines.filter((text) => text.startsWith('event: ')))
        for (const topic of TOPICS_BY_EVENT.get(line.slice('event: '.length)) ?? []) this.announce(topic);
    }
  }

  private announce(topic: Topic): void {
    if (this.due.has(topic)) return;
    this.due.add(topic);
    setTimeout(() => {
      this.due.delete(topic);
      this.listeners.dispatchEvent(new Event(topic));
    }, DELAY_MS[topic]);
  }
}
