import type { ConfigFile } from '../config/config-file.js';
import type { Source } from '../model/installed-app.js';
import type { Credentials } from '../model/ports/credentials.js';
import { allSources } from '../sources/all-sources.js';
import { DeployedSource } from '../sources/deployed/source.js';
import { LocalSource } from '../sources/local/local-source.js';
import { LookupSource } from '../sources/lookups/lookup-source.js';
import { mcpServersSource } from '../sources/mcp-servers.js';
import { isModulePath } from '../sources/modules/named.js';
import { withReservedIds } from '../sources/reserved-ids.js';
import { findSystemDescriptors } from '../sources/system-locations.js';
import { WebSource } from '../sources/web/source.js';
import { isWebUrl } from '../system/paths.js';
import type { Base } from './base.js';

interface SourceServices extends Base {
  configFile: ConfigFile;
  credentials: Credentials;
  /** The apps that are written in code. */
  modules: Source;
}

/** Every place where apps are found, as one source, and the two of them that apps are added to. */
export function composeSources(services: SourceServices): { source: Source; web: WebSource; deployed: DeployedSource } {
  const { configFile, modules, env } = services;
  const web = new WebSource(services);
  const deployed = new DeployedSource(services);
  const found = allSources(configFile, [
    modules,
    new LocalSource({
      ...services,
      isDescriptorPath: (source) => !isWebUrl(source) && !isModulePath(source),
      systemDescriptors: () => findSystemDescriptors(process.platform, env),
      alsoWatch: [configFile.path],
    }),
    deployed,
    web,
    mcpServersSource({ ...services, configPath: configFile.path }),
  ]);
  return { source: new LookupSource(withReservedIds(found, services), services), web, deployed };
}
