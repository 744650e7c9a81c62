import { form, labelled, submitButton } from '../ui/controls.js';
import { h, icon } from '../ui/dom.js';
import { failure } from '../ui/parts.js';

export function signInView(signIn: (token: string) => Promise<void>, fault?: unknown): HTMLElement {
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
