import type { PolicyService } from '../../policy/index.js';
import type { Visit } from './flow.js';
import type { Step } from './steps.js';
import type { View } from './views/layout.js';
import { endingView } from './views/outcome.js';
import { requestView } from './views/request.js';
import { FIELD_PREFIX, signInView, waitingView } from './views/sign-in.js';

export const MAX_FORM_BYTES = 256 * 1024;

/** The first look at a sign-in that waits sends the browser on to the provider. */
export async function viewOf(policy: PolicyService, { app }: Visit, step: Step, isFirstLook: boolean): Promise<View> {
  switch (step.kind) {
    case 'request':
      return requestView(
        step.request,
        (await policy.describeRequest(step.request)).certificates,
        step.interaction.caller,
      );
    case 'sign-in':
      return signInView(app, step, (await policy.describeSignIn(step.interaction.app, step.need)).certificates);
    case 'waiting':
      return waitingView(app, step, isFirstLook);
    case 'end':
      return endingView(app, step.ending);
  }
}

/** Does what the form of one of those views asks for. */
export function submitForm(visit: Visit, body: string): Promise<void> {
  const fields = [...new URLSearchParams(body)];
  const { request, choice, message, step = '', cancel } = Object.fromEntries(fields);
  if (request !== undefined) return visit.answer(request, choice, message);
  if (cancel !== undefined) return visit.cancelSignIn(step);
  const typed = fields.filter(([name]) => name.startsWith(FIELD_PREFIX));
  return visit.signIn(step, Object.fromEntries(typed.map(([name, value]) => [name.slice(FIELD_PREFIX.length), value])));
}
