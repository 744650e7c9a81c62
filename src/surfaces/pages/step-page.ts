import type { OperationRunner } from '../../operations/operation.js';
import { describeRequest } from '../../operations/requests.js';
import { describeSignIn } from '../../operations/sign-in.js';
import type { InteractionFlow } from './flow.js';
import { asUser } from './run-options.js';
import type { Step } from './steps.js';
import type { View } from './views/layout.js';
import { outcomeView } from './views/outcome.js';
import { requestView } from './views/request.js';
import { FIELD_PREFIX, signInView, waitingView } from './views/sign-in.js';

export const MAX_FORM_BYTES = 256 * 1024;

/** On its first render, a waiting step forwards the browser to the provider. */
export async function stepView(
  operations: OperationRunner,
  { app }: InteractionFlow,
  step: Step,
  isFirstRender: boolean,
): Promise<View> {
  switch (step.kind) {
    case 'request': {
      const { caller } = step.interaction;
      const { certificates } = await operations.run(describeRequest, { request_id: step.request.id }, asUser(caller));
      return requestView(step.request, certificates, caller);
    }
    case 'sign-in': {
      const { interaction, need } = step;
      const input = { app: interaction.app, need };
      const { certificates } = await operations.run(describeSignIn, input, asUser(interaction.caller));
      return signInView(app, step, certificates);
    }
    case 'waiting':
      return waitingView(app, step, isFirstRender);
    case 'end':
      return outcomeView(app, step.outcome);
  }
}

/** Applies the form that a step's page posted. */
export function submitForm(flow: InteractionFlow, body: string): Promise<void> {
  const fields = [...new URLSearchParams(body)];
  const { request, choice, message, step = '', cancel } = Object.fromEntries(fields);
  if (request !== undefined) return flow.answer(request, choice, message);
  if (cancel !== undefined) return flow.cancelSignIn(step);
  const typed = fields.filter(([name]) => name.startsWith(FIELD_PREFIX));
  return flow.signIn(step, Object.fromEntries(typed.map(([name, value]) => [name.slice(FIELD_PREFIX.length), value])));
}
