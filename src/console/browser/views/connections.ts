import type { AppSummary, StoredCredentials } from '../api/types.js';
import { button } from '../ui/controls.js';
import { type Child, h } from '../ui/dom.js';
import { badge, empty, entry, heading, section } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';
import { openConnect } from './connect.js';
import { credentialEntries } from './credentials.js';

export function connectionsView(context: ViewContext): Child {
  const { api } = context;
  const load = (): Promise<[AppSummary[], StoredCredentials[]]> => Promise.all([api.apps(), api.allCredentials()]);
  const list = region(context, ['apps'], load, ([apps, stored], reload) => {
    const waiting = apps.filter(({ needsSignIn }) => needsSignIn);
    const invitation = (app: AppSummary): Child =>
      entry(
        [h('a', { href: addressOf('apps', app.appId) }, app.name), badge('warn', 'Needs sign-in')],
        app.appId,
        button('Sign in', () => openConnect(context, app, reload)),
      );
    const kept = (credentials: StoredCredentials): Child =>
      section(
        apps.find(({ appId }) => appId === credentials.app)?.name ?? credentials.app,
        h('ul.panel', credentialEntries(api, credentials, reload)),
      );
    if (waiting.length + stored.length === 0)
      return empty(
        'key',
        'No connections yet',
        'None of your apps needs a key or a sign-in. When one does, you can give it here.',
      );
    return [waiting.length > 0 && section('Waiting for you', h('ul.panel', waiting.map(invitation))), stored.map(kept)];
  });
  return [
    heading(
      'Connections',
      'Your accounts and secrets. They are stored encrypted, and never shown again to you or an agent.',
    ),
    list.element,
  ];
}
