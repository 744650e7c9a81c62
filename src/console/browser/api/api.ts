import { LIMITS } from '../../../model/limits.js';
import type { AuditEntry } from '../../../model/ports/audit-log.js';
import type { Problem } from '../../../model/problem.js';
import type { CallResult, ContentBlock } from '../../../model/result.js';
import type { Answer, Certificates, Consent, UserRequest } from '../../../model/user-request.js';
import { stringifyJson } from '../../../system/json.js';
import { type Transport, unwrapEnvelope, url } from './transport.js';
import type {
  AppOrigin,
  AppSummary,
  ContextCost,
  Me,
  Proposal,
  ShippedApp,
  SignInOutcome,
  SignInPlan,
  StoredCredentials,
  ToolDetails,
  ToolPage,
  ToolSummary,
} from './types.js';

/** One of the gateway's own records, as the API sends it. */
type ApiRecord<Stored extends { app?: string }> = Omit<Stored, 'app'> & { appId: Stored['app'] };

/** Every route of the REST API that the console uses. */
export class Api {
  constructor(private readonly transport: Transport) {}

  me = (): Promise<Me> => this.send('GET', url`/me`);
  events = (): Promise<Response> => this.transport(url`/events`);
  contextCost = (): Promise<ContextCost> => this.send('GET', url`/context`);

  apps = (): Promise<AppSummary[]> => this.send('GET', url`/apps`);
  app = (id: string): Promise<AppSummary> => this.send('GET', url`/apps/${id}`);
  problems = (): Promise<Problem[]> => this.send('GET', url`/problems`);
  shippedApps = (): Promise<ShippedApp[]> => this.send('GET', url`/shipped-apps`);
  propose = (origin: AppOrigin): Promise<Proposal> => this.deploy(origin, { dry_run: true });
  add = (origin: AppOrigin, force: boolean): Promise<{ appId: string; notes: string[] }> =>
    this.deploy(origin, { consent: true, force });
  remove = (id: string): Promise<unknown> => this.send('DELETE', url`/apps/${id}`);

  tools = (app: string, offset: number, limit: number): Promise<ToolPage> =>
    this.send('GET', url`/apps/${app}/tools?offset=${offset}&limit=${limit}`);
  tool = (app: string, name: string): Promise<ToolDetails> => this.send('GET', url`/apps/${app}/tools/${name}`);

  async search(query: string, limit: number, app?: string): Promise<ToolSummary[]> {
    const path =
      app === undefined
        ? url`/tools/search?query=${query}&limit=${limit}`
        : url`/apps/${app}/tools/search?query=${query}&limit=${limit}`;
    return (await this.send<{ tools: ToolSummary[] }>('GET', path)).tools;
  }

  /** `args` is JSON text. The call waits for the user's consent or approval for as long as a request lives. */
  async execute(
    app: string,
    tool: string,
    args: string,
    signal: AbortSignal,
    connection?: string,
  ): Promise<CallResult> {
    const options = JSON.stringify({ approval_timeout: LIMITS.requestLifeMs / 1000, connection });
    const body = `{"params":${args},${options.slice(1)}`;
    const response = await this.transport(url`/apps/${app}/tools/${tool}/execute`, { method: 'POST', body, signal });
    const { callId, result, attachments } = await unwrapEnvelope<{
      callId: string;
      result: unknown;
      attachments: ContentBlock[];
    }>(response);
    if (result === null && attachments.length > 0) return { callId, content: attachments };
    const text = typeof result === 'string' ? result : stringifyJson(result);
    return { callId, content: [{ type: 'text', text }, ...attachments] };
  }

  async approvals(): Promise<UserRequest[]> {
    const requests = await this.send<(UserRequest & { requestId: string })[]>('GET', url`/approvals`);
    return requests.map((request) => ({ ...request, id: request.requestId }));
  }

  async certificates({ id, app }: UserRequest): Promise<Certificates> {
    return (await this.send<{ certificates: Certificates }>('GET', url`/apps/${app.id}/approvals/${id}`)).certificates;
  }

  answer({ id, app }: UserRequest, { approve, wholeApp, always, message }: Answer): Promise<unknown> {
    const body = { request_id: id, approved: approve, whole_app: wholeApp, always, message };
    return this.send('POST', url`/apps/${app.id}/approve`, body);
  }

  consents = async (): Promise<Consent[]> =>
    (await this.send<ApiRecord<Consent>[]>('GET', url`/consents`)).map(withApp);
  revoke = (app: string): Promise<unknown> => this.send('DELETE', url`/apps/${app}/consent`);

  allCredentials = async (): Promise<StoredCredentials[]> =>
    (await this.send<ApiRecord<StoredCredentials>[]>('GET', url`/connections`)).map(withApp);
  credentials = async (app: string): Promise<StoredCredentials> =>
    withApp(await this.send<ApiRecord<StoredCredentials>>('GET', url`/apps/${app}/connections`));
  disconnect = (app: string, name: string): Promise<unknown> =>
    this.send('DELETE', url`/apps/${app}/connections/${name}`);
  signInPlan = (app: string, connection: string): Promise<SignInPlan> =>
    this.send('GET', url`/apps/${app}/sign-in?connection=${connection}`);
  signIn = (app: string, step: { connection: string; scheme: string; values: object }): Promise<SignInOutcome> =>
    this.send('POST', url`/apps/${app}/sign-in`, step);
  setSecret = (app: string, name: string, value: string): Promise<{ warning?: string }> =>
    this.send('PUT', url`/apps/${app}/secrets/${name}`, { value });
  deleteSecret = (app: string, name: string, connection?: string): Promise<unknown> =>
    this.send('DELETE', url`/apps/${app}/secrets/${name}?connection=${connection}`);

  /** The latest first. */
  async calls(limit: number, app?: string): Promise<AuditEntry[]> {
    const path = url`/audit?limit=${limit}&app_id=${app}`;
    const entries = await this.send<(ApiRecord<AuditEntry> & { callId: string })[]>('GET', path);
    return entries.map((entry) => ({ ...withApp(entry), id: entry.callId })).reverse();
  }

  private async deploy<Data>(origin: AppOrigin, options: Record<string, boolean>): Promise<Data> {
    if (!('file' in origin)) return this.send('POST', url`/apps/deploy`, { ...origin, ...options });
    const body = new FormData();
    for (const [name, value] of Object.entries({ ...origin, ...options }))
      if (value !== undefined) body.set(name, value instanceof File ? value : String(value));
    return unwrapEnvelope(await this.transport(url`/apps/deploy/upload`, { method: 'POST', body }));
  }

  private async send<Data>(method: string, path: string, body?: object): Promise<Data> {
    return unwrapEnvelope(await this.transport(path, { method, body: body && JSON.stringify(body) }));
  }
}

function withApp<Entry extends { appId: unknown }>(entry: Entry): Entry & { app: Entry['appId'] } {
  return { ...entry, app: entry.appId };
}
