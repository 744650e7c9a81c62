import { expect, test } from 'vitest';
import { discoverResource } from '../../src/credentials/oauth/discovery.js';
import { Provider } from '../../src/credentials/oauth/provider.js';
import { httpClient } from '../support/http-app.js';
import { loopback } from '../support/loopback.js';

test("a resource's provider is refused when its PKCE methods lack S256", async () => {
  let methods = ['plain'];
  const server = await loopback(() => ({
    authorization_endpoint: `${server.url}/authorize`,
    token_endpoint: `${server.url}/token`,
    code_challenge_methods_supported: methods,
  }));
  const discover = () =>
    discoverResource(new Provider(httpClient(), { allowPrivate: true, trustedOrigins: [] }), server.url);
  await expect(discover()).rejects.toThrow('does not offer PKCE with S256');
  methods = ['plain', 'S256'];
  expect(await discover()).toMatchObject({ tokenUrl: `${server.url}/token` });
});
