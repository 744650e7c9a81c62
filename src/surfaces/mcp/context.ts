import type { Catalog } from '../../catalog/types.js';
import type { Gateway } from '../../gateway/gateway.js';
import type { Logger } from '../../model/ports/logger.js';
import type { Store } from '../../model/ports/store.js';

export interface McpServices {
  gateway: Gateway;
  catalog: Catalog;
  store: Store;
  log: Logger;
}
