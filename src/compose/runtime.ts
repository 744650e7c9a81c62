import { join } from 'node:path';
import { announceEvents } from '../admin/events/announce.js';
import { Quotas } from '../admin/quotas/quotas.js';
import { LiveCatalog } from '../catalog/catalog.js';
import type { Availability } from '../catalog/catalog-app.js';
import { createCredentials } from '../credentials/index.js';
import { createExecutors } from '../executors/registry.js';
import { KINDS } from '../executors/table.js';
import { FORMATS } from '../formats/table.js';
import { createDiscoverApp } from '../gateway/fixed/discover-app.js';
import { FIXED_TOOLS } from '../gateway/fixed/table.js';
import { Gateway } from '../gateway/gateway.js';
import type { CallMiddleware } from '../gateway/types.js';
import type { AppDefinition } from '../model/action.js';
import type { App } from '../model/app.js';
import type { Config } from '../model/config.js';
import type { Executors } from '../model/executor.js';
import { CompileCache } from '../sources/compile-cache.js';
import { ConfigFile } from '../sources/config/config-file.js';
import type { ConfigOverrides } from '../sources/config/resolve.js';
import { DeployedSource } from '../sources/deployed/source.js';
import { LookupSource } from '../sources/lookups/lookup-source.js';
import { WebSource } from '../sources/web/source.js';
import type { Runtime } from '../surfaces/common/runtime.js';
import { createHttpClient } from '../system/http/client.js';
import { createLogger } from '../system/log.js';
import { resolveUserPath } from '../system/paths.js';
import { failedCheck } from '../system/processes/find-command.js';
import { createProcesses } from '../system/processes/processes.js';
import { composePolicy } from './consent.js';
import { composeModules } from './modules.js';
import { composeSources } from './sources.js';
import { composeStore } from './store.js';
import { composeUpstreams } from './upstreams.js';

export interface RuntimeOptions {
  /** `AAI_HOME`, else `~/.aai`, when absent. */
  home?: string;
  env?: NodeJS.ProcessEnv;
  overrides?: ConfigOverrides;
  /** The apps of a program that embeds the gateway. */
  apps?: readonly AppDefinition[];
  middleware?: readonly CallMiddleware[];
}

/** The composition root: builds one gateway and scans its sources once. It uses no network and starts no process. */
export async function openRuntime({ overrides = {}, middleware = [], ...options }: RuntimeOptions): Promise<Runtime> {
  const { env = process.env, apps } = options;
  const cwd = process.cwd();
  const home = resolveUserPath(options.home ?? (env.AAI_HOME || '~/.aai'), cwd);
  const configFile = new ConfigFile(overrides, { home, cwd, env });
  const config = (): Config => configFile.current;
  const caFile = (): string | undefined => config().caFile;

  const log = createLogger(() => ({
    level: env.AAI_LOG ?? config().logLevel ?? 'warn',
    json: env.AAI_LOG_FORMAT === 'json',
  }));
  const { store, guards } = await composeStore(home, env, log);
  const http = createHttpClient({ env, caFile });
  const processes = createProcesses({ env, log, caFile });
  const cache = new CompileCache(join(home, 'cache', 'apps'), log);
  const base = { home, cache, env, config, log, store, http, processes, formats: FORMATS };

  const credentials = createCredentials(base);
  const modules = composeModules({ config, apps });
  const upstreams = composeUpstreams({
    services: base,
    credentials,
    hasConsent: (installed) => policy.hasConsent(installed),
  });
  const executors = createExecutors({ ...KINDS, module: modules.kind, mcp: upstreams.kind }, base);
  const policy = composePolicy({ ...base, credentials, executors });
  const web = new WebSource(base);
  const deployed = new DeployedSource(base);
  const found = composeSources({ ...base, configFile, web, deployed, modules: modules.source });
  const catalog = new LiveCatalog({
    ...base,
    source: upstreams.decorate(new LookupSource(found, { ...base, credentials })),
    availability: availabilityOn(executors, env),
    onRemoved: (appId) => executors.release(appId),
  });
  const quotas = new Quotas(store);
  const services = { ...base, credentials, executors, policy, web, deployed, quotas, catalog };
  const gateway = new Gateway({ ...services, middleware: [...guards, within(quotas), ...middleware] }, [
    ...FIXED_TOOLS,
    createDiscoverApp(web),
  ]);
  announceEvents({ store, gateway });
  await catalog.reload();

  async function close(): Promise<void> {
    await gateway.close();
    await Promise.allSettled([catalog.close(), policy.close(), credentials.close(), executors.close()]);
    await Promise.allSettled([processes.close(), http.close(), cache.flush()]);
    await store.close();
  }
  return { ...services, gateway, listServers: upstreams.fill, close };
}

function within(quotas: Quotas): CallMiddleware {
  return ({ context, target }, next) => quotas.admit(context.caller, target.installed.app.id).then(next);
}

function availabilityOn(executors: Executors, env: NodeJS.ProcessEnv): Availability {
  return (installed, tool) =>
    installed.app.unavailable ??
    unmetCheck(installed.app, env) ??
    tool?.unavailable ??
    (tool?.binding && executors.unavailable(tool.binding, installed));
}

function unmetCheck({ checks, setup }: App, env: NodeJS.ProcessEnv): string | undefined {
  const failure = checks && failedCheck(checks, env);
  return failure === undefined || setup === undefined ? failure : `${failure} ${setup}`;
}
