import type { Command } from 'commander';
import type { Cli } from '../cli.js';
import { registerApps } from './apps.js';
import { registerAuthoring } from './authoring.js';
import { registerCall } from './call.js';
import { registerConsent } from './consent.js';
import { registerConsole } from './console.js';
import { registerCredentials } from './credentials.js';
import { registerDatabase } from './database.js';
import { registerKeys } from './keys.js';
import { registerList } from './list.js';
import { registerLog } from './log.js';
import { registerSearch } from './search.js';
import { registerSetup } from './setup.js';
import { registerToken } from './token.js';

/** Every command but `serve`, in the order of `--help`. */
export const COMMAND_GROUPS: readonly ((program: Command, cli: Cli) => void)[] = [
  registerList,
  registerSearch,
  registerCall,
  registerCredentials,
  registerApps,
  registerConsent,
  registerLog,
  registerConsole,
  registerAuthoring,
  registerSetup,
  registerToken,
  registerDatabase,
  registerKeys,
];
