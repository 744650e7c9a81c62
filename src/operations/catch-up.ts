import type { OperationServices } from './services.js';

/**
 * A request can arrive before the message that another replica has deployed an app. The returned function resolves
 * once this replica serves all that is deployed.
 */
export function createCatchUp({ catalog, deployed }: OperationServices): () => Promise<void> {
  // What the source has found is not served until the catalog's whole scan is over.
  let served: string | undefined;
  catalog.onScan(() => {
    served = deployed.signature;
  });
  return async () => {
    if (await deployed.differsFrom(served)) await catalog.reload();
  };
}
