// A remote flow lasts for one HTTP request and is rebuilt from the store each time, so any replica can serve the next.

import type { SignInSubject } from '../../../config/public-url.js';
import { signInLink } from '../../../config/public-url.js';
import type { Caller } from '../../../model/caller.js';
import type { PendingInteraction } from '../../../model/ports/pages.js';
import { findRequest } from '../../../operations/requests.js';
import { findSignIn } from '../../../operations/sign-in.js';
import { InteractionFlow } from '../flow.js';
import { asUser } from '../run-options.js';
import type { RemotePageServices } from './services.js';

export async function requestFlow(
  services: RemotePageServices,
  caller: Caller,
  requestId: string,
): Promise<InteractionFlow | undefined> {
  const { operations } = services;
  const request = await operations.run(findRequest, { request_id: requestId }, asUser(caller));
  if (request === undefined) return undefined;
  const { app, tool, connection, client } = request;
  const subject = { app: app.id, tool: tool.name, connection };
  const signIn = request.signIn && (await operations.run(findSignIn, inputOf(subject), asUser(caller)));
  return flowOf(services, { caller: { ...caller, client }, app, requestId, signIn: signIn?.task }, subject);
}

export async function signInFlow(
  services: RemotePageServices,
  caller: Caller,
  subject: SignInSubject,
): Promise<InteractionFlow | undefined> {
  const signIn = await services.operations.run(findSignIn, inputOf(subject), asUser(caller));
  return signIn && flowOf(services, { caller, app: signIn.app, signIn: signIn.task }, subject);
}

function inputOf({ app, tool, connection }: SignInSubject): { app_id: string; tool?: string; connection?: string } {
  return { app_id: app, tool, connection };
}

function flowOf(
  { operations, config, redactError }: RemotePageServices,
  interaction: PendingInteraction,
  subject: SignInSubject,
): InteractionFlow {
  // The request may expire while the user is at the provider, so the browser returns to the sign-in's own page.
  const flow = new InteractionFlow(interaction.app, operations, signInLink(config(), subject), redactError);
  flow.add(subject.app, interaction);
  return flow;
}
