import {
  type ClientContext,
  type LoadSessionResponse,
  RequestError,
  type SessionConfigOption,
  type SessionConfigSelectGroup,
  type SessionConfigSelectOption,
  type SessionUpdate,
} from '@agentclientprotocol/sdk';
import { isObject } from '../../model/json.js';
import { excerpt } from '../common/output.js';

/** ACP does not say which mode asks. `read-only` is Codex's, and `default` is Claude Code's and Gemini CLI's. */
const ASKING_MODES = ['read-only', 'default'];

/** Claude Code and Gemini CLI enter this mode by themselves to plan. They still ask in it: see `sessionMeta`. */
const PLANNING_MODE = 'plan';

/** The part of a response to `session/new`, `session/load` or `session/resume` that lists the session's modes. */
export type ModeOffer = Pick<LoadSessionResponse, 'modes' | 'configOptions'>;

/** One way to choose a mode: a config option, or `session/set_mode` when there is no `configId`. */
interface ModeSelector {
  configId?: string;
  modes: string[];
}

/** Keeps one session in the mode in which its agent asks before it acts. */
export class SessionMode {
  private readonly offered: string[];
  private readonly asking: { mode: string; configId?: string } | undefined;
  /** The mode that the agent last reported. */
  private current: string | undefined;

  /** `declared` is the asking mode that the descriptor names. */
  constructor(
    private readonly sessionId: string,
    offer: ModeOffer | null | undefined,
    private readonly declared: string | undefined,
  ) {
    const selectors = selectorsIn(offer ?? {});
    this.offered = [...new Set(selectors.flatMap(({ modes }) => modes))];
    [this.asking] = (declared === undefined ? ASKING_MODES : [declared]).flatMap((mode) =>
      selectors.filter(({ modes }) => modes.includes(mode)).map(({ configId }) => ({ mode, configId })),
    );
  }

  /** The mode that the agent has moved to, if it may act there without asking. */
  get unaskedMode(): string | undefined {
    const isSafe = this.asking === undefined || this.current === this.asking.mode || this.current === PLANNING_MODE;
    return isSafe ? undefined : this.current;
  }

  /**
   * Selects the asking mode, and resolves to the reason if that fails. The request is sent whatever the agent last
   * reported, because ACP does not oblige an agent to report a change.
   */
  async select(agent: ClientContext): Promise<string | undefined> {
    if (this.asking === undefined) return this.whyNoAskingMode();
    const { sessionId } = this;
    const { mode, configId } = this.asking;
    this.current = mode;
    try {
      if (configId === undefined) await agent.request('session/set_mode', { sessionId, modeId: mode });
      else {
        const response = await agent.request('session/set_config_option', { sessionId, configId, value: mode });
        this.readOptions(response?.configOptions);
      }
      return undefined;
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      return `it refused the mode "${mode}" (${excerpt(error.message)})`;
    }
  }

  receive(update: SessionUpdate): void {
    if (update.sessionUpdate === 'current_mode_update') this.current = update.currentModeId;
    if (update.sessionUpdate === 'config_option_update') this.readOptions(update.configOptions);
  }

  private readOptions(options: SessionConfigOption[] | undefined): void {
    const option = listOf(options).find(({ id }) => id === this.asking?.configId);
    if (option !== undefined) this.current = String(option.currentValue);
  }

  /** An agent without modes gives no sign of whether it asks, so it is held only to a mode that its descriptor names. */
  private whyNoAskingMode(): string | undefined {
    const offered = excerpt(this.offered.join(', '));
    if (this.declared !== undefined)
      return `it does not offer "${this.declared}", its descriptor's "askingMode" (it offers ${offered || 'no modes'})`;
    if (this.offered.length === 0) return undefined;
    return `none of its modes (${offered}) is known to ask. If one does, name it as "askingMode" in its descriptor`;
  }
}

/** Config options come first, because ACP prefers them and the response to setting one confirms the mode. */
function selectorsIn({ modes, configOptions }: ModeOffer): ModeSelector[] {
  const options = listOf(configOptions).flatMap((option) => {
    if (option.type !== 'select' || (option.category ?? option.id) !== 'mode') return [];
    const items = listOf<SessionConfigSelectOption | SessionConfigSelectGroup>(option.options);
    const choices = items.flatMap((item) => ('group' in item ? listOf(item.options) : item));
    return { configId: option.id, modes: choices.map(({ value }) => value) };
  });
  return [...options, { modes: listOf(modes?.availableModes).map(({ id }) => id) }];
}

/** The objects in a list. The SDK does not validate responses, so the list may be anything. */
function listOf<T extends object>(list: T[] | null | undefined): T[] {
  return Array.isArray(list) ? list.filter((item) => isObject(item)) : [];
}
