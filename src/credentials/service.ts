import { messageOf } from '../model/errors.js';
import type { CredentialTarget } from '../model/ports/credentials.js';
import { deleteConnection, deleteSecret, listCredentials, setSecret } from './accounts.js';
import { authorize, holdingsForCall } from './authorize.js';
import { type Context, type CredentialDependencies, createContext } from './context.js';
import type { CredentialService } from './index.js';
import { loginNeeds, nextNeed } from './needs.js';

export function createService(dependencies: CredentialDependencies): CredentialService {
  const context = createContext(dependencies);
  const probe = async (target: CredentialTarget): Promise<void> =>
    (await import('./oauth/challenge.js')).probeServers(context, target);
  return {
    authorize: (target, signal) => authorize(context, target, signal),
    need: async (target) => nextNeed(await holdingsForCall(context, target)),
    signIn: async (...args) => (await import('./sign-in.js')).signIn(context, ...args),
    loginNeeds: async (target, scheme) => {
      await probe(target);
      return loginNeeds(await context.holdings(target), scheme);
    },
    completeSignIn: async (callbackUrl) => (await import('./oauth/callback.js')).completeSignIn(context, callbackUrl),
    list: (...args) => listCredentials(context, ...args),
    deleteConnection: (...args) => deleteConnection(context, ...args),
    setSecret: async (target, name, value) => {
      // An OAuth client is tied to its provider, which an MCP server has to name first.
      if (/^client.(id|secret)$/i.test(name ?? ''))
        await probe(target).catch((error: unknown) => context.log.warn(messageOf(error)));
      return setSecret(context, target, name, value);
    },
    deleteSecret: (...args) => deleteSecret(context, ...args),
    keyStatus: () => context.keys.status(),
    close: () => close(context),
  };
}

async function close({ signIns, renewals }: Context): Promise<void> {
  const cancelled = [...signIns.values()].map(async (starting) => {
    const started = await starting;
    started.cancel();
    await started.finished;
  });
  await Promise.allSettled([...cancelled, ...renewals.values()]);
}
