import { randomUUID } from 'node:crypto';
import type { CatalogTool } from '../catalog/types.js';
import { toBridgeError } from '../model/errors.js';
import type { ValueObject } from '../model/json.js';
import type { AuditEntry } from '../model/ports/store.js';
import type { CallResult, Reply } from '../model/result.js';
import { lazy } from '../system/lazy.js';
import { ArgumentChecker } from './call/arguments.js';
import { type AuditedCall, Auditor } from './call/auditor.js';
import { perform } from './call/perform.js';
import { errorFor } from './call/remote-errors.js';
import { Links } from './content/link-index.js';
import { FixedTools } from './fixed/fixed-tools.js';
import { plainArguments } from './fixed/plain-arguments.js';
import type { FixedTool } from './fixed/types.js';
import { Lister, type Listing } from './listing.js';
import { failureOf, resultOf, withStructuredContent } from './outcome.js';
import { Results } from './results/results.js';
import { Tasks } from './tasks/tasks.js';
import type { CallContext, CallRequest, GatewayServices, ToolDefinition, Viewer } from './types.js';
import { View } from './view.js';

/** The one call path, which every surface and `execute_tool` go through. */
export class Gateway {
  readonly links = new Links();
  readonly results: Results;
  readonly tasks: Tasks;
  readonly search = lazy(async () => (await import('../catalog/search/search.js')).createSearch(this.services));
  private readonly lister = new Lister();
  private readonly checker = new ArgumentChecker();
  private readonly fixed: FixedTools;
  private readonly auditor: Auditor;

  constructor(
    readonly services: GatewayServices,
    fixedTools: readonly FixedTool[],
  ) {
    this.fixed = new FixedTools(fixedTools);
    this.auditor = new Auditor(services);
    this.results = new Results(services.store);
    this.tasks = new Tasks(services);
  }

  view(viewer: Viewer): View {
    return new View(this.services, viewer);
  }

  /** What an MCP client is shown: the fixed tools, then those of the apps. */
  list(viewer: Viewer): Listing {
    const { mode, tools } = this.lister.list(this.view(viewer), this.services.config());
    return { mode, tools: [...this.fixed.definitions, ...tools] };
  }

  define(entry: CatalogTool): ToolDefinition {
    return this.lister.define(entry);
  }

  /** Never rejects: a failure is a result too. */
  async call(request: CallRequest): Promise<CallResult> {
    const id = randomUUID();
    try {
      const fixed = this.fixed.find(request.name);
      const reply = await (fixed === undefined ? this.callApp(id, request) : this.callFixed(id, fixed, request));
      return resultOf(id, reply);
    } catch (thrown) {
      const error = toBridgeError(errorFor(this.services, { id, context: request }, thrown));
      if (error.code === 'INTERNAL_ERROR')
        this.services.log.debug(error.message, { stack: thrown instanceof Error ? thrown.stack : undefined });
      return failureOf(id, error);
    }
  }

  /** The call path for what is not in the tool list, such as reading a prompt. Nothing is validated or cut, and failures are thrown. */
  invoke(target: CatalogTool, args: ValueObject, context: CallContext): Promise<Reply> {
    const id = randomUUID();
    const request = { ...context, name: target.tool.name, arguments: args };
    const run = (): Promise<Reply> => perform(this.services, { id, arrivedAt: Date.now(), target, args, context });
    return this.auditor.run({ id, request, target }, run);
  }

  /** Hears of each call of this process as it goes into the audit log. */
  onCall(listener: (entry: AuditEntry) => void): void {
    this.auditor.onEntry(listener);
  }

  /** Background calls that still run are recorded as interrupted. */
  async close(): Promise<void> {
    (await this.search.ifCreated())?.close();
    await this.tasks.close();
  }

  private callFixed(id: string, fixed: FixedTool, request: CallRequest): Promise<Reply> {
    const run = async (): Promise<Reply> => {
      const args =
        plainArguments(fixed.tool.inputSchema, request.arguments) ??
        (await this.checker.check(this.fixed.app, fixed.tool, request.arguments));
      return fixed.run(args, {
        id,
        gateway: this,
        view: this.view(request),
        context: request,
        callTool: (inner) => this.callApp(id, inner),
      });
    };
    const logged = fixed.isAudited ? (): Promise<Reply> => this.auditor.run({ id, request }, run) : run;
    return fixed.cutsItself ? logged() : this.results.shape(id, request, logged);
  }

  private callApp(id: string, request: CallRequest): Promise<Reply> {
    if (request.background)
      return this.tasks.start(id, request, (detached) => this.callApp(id, { ...request, ...detached }));
    const arrivedAt = Date.now();
    const audited: AuditedCall = { id, request };
    const run = async (): Promise<Reply> => {
      const target = this.view(request).callTarget(request.name);
      audited.target = target;
      const { installed, tool, publishedName } = target;
      // A tool that will be refused anyway has no business teaching its schema through errors.
      const isRefused =
        target.unavailable !== undefined || this.services.policy.isDenied(installed, tool.name, publishedName);
      const args = isRefused ? {} : await this.checker.check(installed.app, tool, request.arguments);
      const reply = await perform(this.services, { id, arrivedAt, target, args, context: request });
      this.links.note(request.caller, installed.app.id, reply.content);
      return withStructuredContent(reply, target);
    };
    return this.results.shape(id, request, () => this.auditor.run(audited, run));
  }
}
