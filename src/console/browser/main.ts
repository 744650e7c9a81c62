import { Api } from './api/api.js';
import { redeem, transport } from './api/transport.js';
import { showShell } from './shell.js';
import { form, labelled, submitButton } from './ui/controls.js';
import { fill, h, icon } from './ui/dom.js';
import { failure } from './ui/parts.js';

/** Stored for this tab alone. A cookie would go to every other port of the same host. */
const TOKEN_KEY = 'aai-bridge.token';
const NOTICE_KEY = 'aai-bridge.notice';
const SECRET = /^#secret=(.+)/;

// A link that is pasted into an open tab changes only the fragment.
addEventListener('hashchange', () => SECRET.test(location.hash) && location.reload());
start().catch(askToSignIn);

async function start(): Promise<void> {
  const secret = SECRET.exec(location.hash)?.[1];
  if (secret !== undefined) {
    history.replaceState(null, '', location.pathname);
    sessionStorage.setItem(TOKEN_KEY, await redeem(secret));
  }
  const token = sessionStorage.getItem(TOKEN_KEY);
  if (token !== null) return signIn(token);
  askToSignIn(sessionStorage.getItem(NOTICE_KEY) ?? undefined);
  sessionStorage.removeItem(NOTICE_KEY);
}

async function signIn(token: string): Promise<void> {
  if (!/^[!-~]+$/.test(token)) throw new Error('That is not a token or key. Copy it again, with nothing around it.');
  const refuse = (): never => {
    throw new Error('That token or key is not valid here. It may have been revoked, or belong to another gateway.');
  };
  const me = await new Api(transport(token, refuse)).me();
  if (me.role === 'agent')
    throw new Error(
      'That one is for agents, which can only call tools. Use the admin token, or a key with the role "user" or "admin".',
    );
  sessionStorage.setItem(TOKEN_KEY, token);
  const signedIn = transport(token, () => signOut('Your token or key is no longer valid. Sign in again.'));
  showShell(new Api(signedIn), me, signOut);
}

function askToSignIn(fault?: unknown): void {
  fill(document.body, signInView(fault));
  document.querySelector('input')?.focus();
}

/** Loading the page afresh leaves nothing of the last user behind. */
function signOut(reason?: string): void {
  sessionStorage.removeItem(TOKEN_KEY);
  if (reason !== undefined) sessionStorage.setItem(NOTICE_KEY, reason);
  location.reload();
}

function signInView(fault?: unknown): HTMLElement {
  const token = h('input', { type: 'password', required: true, autocomplete: 'off' });
  const earlier = fault !== undefined && failure(fault);
  const submit = (): Promise<void> => {
    if (earlier) earlier.remove();
    return signIn(token.value.trim());
  };
  const hint = ['On the machine that runs the gateway, ', h('code', 'aai-bridge token --admin'), ' prints the token.'];
  const fields = form(
    submit,
    h('h1', 'Sign in'),
    earlier,
    labelled('Admin token or your key', token, hint),
    submitButton('Sign in'),
  );
  fields.classList.add('card');
  return h('main.gate', h('p.brand', icon('bridge'), 'aai-bridge'), fields);
}
