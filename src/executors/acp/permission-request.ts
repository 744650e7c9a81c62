import type { PermissionOption, RequestPermissionOutcome, ToolCallUpdate } from '@agentclientprotocol/sdk';
import type { JsonObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { Invocation } from '../../model/ports/executor.js';

/** An agent's request for permission. It stays open until a call can put it to the user, or it expires. */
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

  /** If the user cannot be reached the request stays open, so that a later call asks again. */
  async ask(call: Invocation): Promise<void> {
    const allow = this.option('allow_once') ?? this.option('allow_always');
    const { title, kind, locations, rawInput, content } = this.toolCall;
    // The tool call's id is left out, so that a late approval also matches the same request in a repeated turn.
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
