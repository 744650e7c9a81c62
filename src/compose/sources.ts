import type { Source } from '../model/installed-app.js';
import { allSources } from '../sources/all-sources.js';
import type { CompileCache } from '../sources/compile-cache.js';
import type { ConfigFile } from '../sources/config/config-file.js';
import { LocalSource } from '../sources/local/local-source.js';
import { mcpServersSource } from '../sources/mcp-servers.js';
import { isModulePath } from '../sources/modules/named.js';
import { findSystemDescriptors } from '../sources/system-locations.js';
import type { Runtime } from '../surfaces/common/runtime.js';
import { isWebUrl } from '../system/paths.js';

type SourceServices = Pick<Runtime, 'home' | 'env' | 'config' | 'log' | 'store' | 'http' | 'formats' | 'web'> & {
  configFile: ConfigFile;
  cache: CompileCache;
  /** The apps that are written in code. */
  modules: Source;
  deployed: Source;
};

/** Every place where apps are found. */
export function composeSources(services: SourceServices): Source {
  const { configFile, modules, env } = services;
  return allSources(configFile, [
    modules,
    new LocalSource({
      ...services,
      isDescriptorPath: (source) => !isWebUrl(source) && !isModulePath(source),
      systemDescriptors: () => findSystemDescriptors(process.platform, env),
      alsoWatch: [configFile.path],
    }),
    services.deployed,
    services.web,
    mcpServersSource({ ...services, configPath: configFile.path }),
  ]);
}
