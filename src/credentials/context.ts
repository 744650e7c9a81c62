import type { Config } from '../model/config.js';
import type { BindingKinds } from '../model/ports/binding-kind.js';
import type { CredentialTarget, StartedSignIn } from '../model/ports/credentials.js';
import type { HttpClient } from '../model/ports/http.js';
import type { Logger } from '../model/ports/logger.js';
import type { Store } from '../model/ports/store.js';
import { Holdings } from './resolver.js';
import { schemesOf } from './schemes.js';
import { Cipher } from './vault/cipher.js';
import { MasterKeys } from './vault/master-keys.js';
import { Vault } from './vault/vault.js';
import { type Token, type Wallet, withToken } from './wallet.js';

export interface CredentialDependencies {
  store: Store;
  http: HttpClient;
  env: NodeJS.ProcessEnv;
  home: string;
  log: Logger;
  config: () => Config;
  kinds: BindingKinds;
}

/** What the parts of this folder share. */
export interface Context extends CredentialDependencies {
  keys: MasterKeys;
  cipher: Cipher;
  vault: Vault;
  /** What is under way in this process, so that a second caller joins it. */
  renewals: Map<string, Promise<Token>>;
  signIns: Map<string, Promise<StartedSignIn>>;
  /** From what is stored at this moment. `ifEmpty` saves working out again what holds with nothing stored. */
  holdings(target: CredentialTarget, ifEmpty?: Holdings): Promise<Holdings>;
}

export function createContext(dependencies: CredentialDependencies): Context {
  const keys = new MasterKeys(dependencies);
  const cipher = new Cipher(keys);
  const vault = new Vault(dependencies.store, cipher);

  async function holdings(target: CredentialTarget, ifEmpty?: Holdings): Promise<Holdings> {
    const { owner, installed } = target;
    const holdingsOf = (wallet: Wallet): Holdings => new Holdings(target, wallet, dependencies);
    const wallet = await vault.read(owner, installed.app.id);
    if (wallet === ifEmpty?.wallet) return ifEmpty;
    if (wallet.tokens.every(({ origins }) => origins) || installed.channel === 'discovered') return holdingsOf(wallet);
    return holdingsOf(await vault.update(owner, installed.app.id, (current) => bindInherited(holdingsOf(current))));
  }

  return { ...dependencies, keys, cipher, vault, renewals: new Map(), signIns: new Map(), holdings };
}

/** An older gateway's token names no origins, so it is tied to those that the app has when it is first used. */
function bindInherited(holdings: Holdings): Wallet {
  const { wallet } = holdings;
  const inherited = wallet.tokens.find(({ origins }) => origins === undefined);
  const scheme = schemesOf(holdings).find(({ auth }) => auth.type === 'oauth2');
  if (inherited === undefined || scheme === undefined) return wallet;
  const others = { ...wallet, tokens: wallet.tokens.filter((token) => token !== inherited) };
  return withToken(others, { ...inherited, ...holdings.grant(scheme), connection: inherited.connection });
}
