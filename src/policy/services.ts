import type { Config } from '../model/config.js';
import type { Credentials } from '../model/credentials.js';
import type { Executors } from '../model/executor.js';
import type { HttpClient } from '../model/http.js';
import type { Logger } from '../model/logger.js';
import type { Store } from '../model/store.js';

export interface PolicyServices {
  store: Store;
  http: HttpClient;
  credentials: Credentials;
  executors: Executors;
  log: Logger;
  config(): Config;
}
