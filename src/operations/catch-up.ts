import type { Catalog } from '../catalog/types.js';
import type { DeployedSource } from '../sources/deployed/source.js';

/** A request can arrive sooner than the news of a deploy on another replica. The result waits until that is served. */
export function createCatchUp({
  catalog,
  deployed,
}: {
  catalog: Catalog;
  deployed: DeployedSource;
}): () => Promise<void> {
  // What the source has found is not served until the catalog's whole scan is over.
  let served: string | undefined;
  catalog.onScan(() => {
    served = deployed.signature;
  });
  return async () => {
    if (await deployed.differsFrom(served)) await catalog.reload();
  };
}
