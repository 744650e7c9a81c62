import type { App } from '../../model/app.js';
import { BridgeError } from '../../model/errors.js';
import type { InstalledApp, ScanResult, Source } from '../../model/installed-app.js';
import type { Format } from '../../model/ports/format.js';
import type { Store } from '../../model/ports/store.js';
import { problemFrom } from '../../model/problem.js';
import { transferable } from '../../system/workers/workers.js';
import type { CompileCache, Compiled } from '../compile-cache.js';
import { compiledFrom } from '../compiled-from.js';
import { DescriptorStore } from './descriptor-store.js';
import type { ReadServices } from './read.js';
import { asInstalled, readDeployed } from './read.js';
import { addressOf, type Deployment, deploymentsIn } from './records.js';

export interface DeployedSourceServices extends ReadServices {
  store: Store;
  cache: CompileCache;
  env: NodeJS.ProcessEnv;
}

/** Polling covers a lost deploy message, and a process on another machine that does not subscribe to them. */
const POLL_MS = 30_000;

/** The apps that organisations deployed through the REST API. They live in the store, so every replica serves them. */
export class DeployedSource implements Source {
  /** Identifies the deployments that the last scan found. Undefined when that scan could not read them all. */
  signature: string | undefined;
  private loaded = new Map<string, ScanResult>();
  private deployments: Deployment[] = [];
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly services: DeployedSourceServices) {}

  async scan(): Promise<ScanResult> {
    const findings: ScanResult = { apps: [], problems: [] };
    const fail = (source: string, error: unknown): undefined => void findings.problems.push(problemFrom(source, error));
    // While the store is unreachable, the previous deployments are still served.
    this.deployments = (await this.list().catch((error: unknown) => fail('deployed apps', error))) ?? this.deployments;
    const { locale, trustedOrigins } = this.services.config();
    const loaded = new Map<string, ScanResult>();
    for (const deployment of this.deployments) {
      const key = JSON.stringify([addressOf(deployment), deployment.current, locale, trustedOrigins]);
      const found =
        this.loaded.get(key) ??
        (await this.load(deployment).catch((error: unknown) => fail(addressOf(deployment), error)));
      if (found !== undefined) loaded.set(key, found);
    }
    this.loaded = loaded;
    this.signature = findings.problems.length === 0 ? signatureOf(this.deployments) : undefined;
    return {
      apps: [...loaded.values()].flatMap(({ apps }) => apps),
      problems: [...findings.problems, ...[...loaded.values()].flatMap(({ problems }) => problems)],
    };
  }

  /** Whether the deployments in the store no longer match `signature`. Never rejects. */
  differsFrom(signature: string | undefined): Promise<boolean> {
    return this.list().then(
      (deployments) => signatureOf(deployments) !== signature,
      () => false,
    );
  }

  /** The deployment behind an app's `source`, as of the last scan. */
  find(source: string): Deployment | undefined {
    return this.deployments.find((deployment) => addressOf(deployment) === source);
  }

  /** Polls only with a database. Processes that share a home watch its `web/` folder, which every deploy touches. */
  watch(changed: () => void): void {
    if (!this.services.env.AAI_DATABASE_URL?.trim()) return;
    this.timer ??= setInterval(async () => (await this.differsFrom(this.signature)) && changed(), POLL_MS).unref();
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
  }

  private async list(): Promise<Deployment[]> {
    return (await deploymentsIn(this.services.store).list()).map(({ value }) => value);
  }

  private async load(deployment: Deployment): Promise<ScanResult> {
    const { cache, config } = this.services;
    const { organization, current } = deployment;
    const inputs = [addressOf(deployment), current, config().locale];
    const compiled = await cache.get(inputs, () => this.compile(deployment));
    const { apps, problems, toolCounts } = compiled;
    const install = (app: App): InstalledApp => ({
      ...asInstalled(app, organization, current, config()),
      toolCount: toolCounts?.[0],
      compiledFrom: compiledFrom(compiled, app.id, (legacyFormats) => this.compile(deployment, legacyFormats)),
    });
    return { apps: apps.slice(0, 1).map(install), problems };
  }

  private async compile(deployment: Deployment, legacyFormats?: readonly Format[]): Promise<Compiled> {
    const { id, organization, current } = deployment;
    const bytes = await new DescriptorStore(this.services.store, deployment).get(current);
    if (bytes === undefined) {
      throw new BridgeError('NOT_FOUND', `The descriptor of "${id}" is missing from the store. Deploy it again.`);
    }
    const provenance = { ...current, id, source: addressOf(deployment) };
    const options = { owner: { organization, user: current.deployedBy }, transfer: transferable(bytes), legacyFormats };
    return { ...(await readDeployed(bytes, provenance, this.services, options)), stamps: {} };
  }
}

function signatureOf(deployments: Deployment[]): string {
  return JSON.stringify(deployments.map((deployment) => [addressOf(deployment), deployment.current]));
}
