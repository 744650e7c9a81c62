import type { PermissionOption, RequestPermissionOutcome, ToolCallUpdate } from '@agentclientprotocol/sdk';
import type { JsonObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { Invocation } from '../../model/ports/executor.js';

/** An agent's request to do something. It waits for a call through which the user can be asked. */
export class PermissionRequest {
  isOpen = true;
  isBeingAsked = false;
  readonly outcome: Promise<RequestPermissionOutcome>;
  private resolve: (outcome: RequestPermissionOutcome) => void = () => {};
  private readonly expiry: NodeJS.Timeout = setTimeout(
    () => this.settle(this.option('reject_once')),
    LIMITS.requestLifeMs,
  ).unref();

  constructor(
    private readonly toolCall: ToolCallUpdate,
    private readonly options: PermissionOption[],
  ) {
    this.outcome = new Promise((resolve) => {
      this.resolve = resolve;
    });
  }

  /** Stays open when the user cannot be reached, so that a later call asks again. */
  async ask(call: Invocation): Promise<void> {
    const allow = this.option('allow_once') ?? this.option('allow_always');
    const { title, kind, locations, rawInput, content } = this.toolCall;
    // No id is shown: the same request in a repeated turn must look the same for a late answer to serve it.
    const shown = { kind, paths: locations?.map(({ path }) => path), input: rawInput, content };
    const details: JsonObject = JSON.parse(JSON.stringify(shown));
    if (allow?.kind === 'allow_always')
      details.lasting = `The agent offers only "${allow.name}", and will not ask again.`;
    this.isBeingAsked = true;
    try {
      const isAllowed = await call.requestPermission({
        title: title ?? 'An action that the agent did not name',
        details,
      });
      this.settle(isAllowed ? allow : this.option('reject_once'));
    } finally {
      this.isBeingAsked = false;
    }
  }

  withdraw(): void {
    this.settle(undefined);
  }

  private option(kind: PermissionOption['kind']): PermissionOption | undefined {
    return this.options.find((option) => option.kind === kind);
  }

  private settle(option: PermissionOption | undefined): void {
    this.isOpen = false;
    clearTimeout(this.expiry);
    this.resolve(option === undefined ? { outcome: 'cancelled' } : { outcome: 'selected', optionId: option.optionId });
  }
}
