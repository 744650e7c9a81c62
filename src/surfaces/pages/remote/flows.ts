import { type SignInSubject, signInLink } from '../../../config/public-url.js';
import { covers } from '../../../identity/identity.js';
import type { Caller } from '../../../model/caller.js';
import type { PendingInteraction, SignInTask } from '../../../model/ports/pages.js';
import { noteUser } from '../../../operations/deployments/users.js';
import type { Runtime } from '../../../operations/runtime.js';
import { errorShownTo } from '../../../operations/shown-error.js';
import { profileFor } from '../../../policy/facts.js';
import { Visit } from '../flow.js';

/**
 * A remote visit lasts for one HTTP request and is made anew from the store, so any replica can serve the next. Only
 * the caller's own records are read, so someone else's request is not found.
 */
export async function visitToRequest(runtime: Runtime, caller: Caller, id: string): Promise<Visit | undefined> {
  const request = await runtime.policy.findRequest(caller, id);
  if (request === undefined || !covers(caller, request.app.id)) return undefined;
  const subject = { app: request.app.id, tool: request.tool.name, connection: request.connection };
  const signIn = request.signIn && (await taskFor(runtime, caller, subject));
  const interaction = { caller: { ...caller, client: request.client }, app: request.app, requestId: id, signIn };
  return visitOf(runtime, interaction, subject);
}

export async function visitToSignIn(
  runtime: Runtime,
  caller: Caller,
  subject: SignInSubject,
): Promise<Visit | undefined> {
  const { catalog, credentials, policy } = runtime;
  const installed = catalog.findApp(subject.app, caller)?.installed;
  if (installed === undefined) return undefined;
  // With no call before it, an MCP server has yet to say how it wants the user to sign in.
  if (subject.tool === undefined && installed.app.upstreams !== undefined)
    await credentials.loginNeeds({ installed, owner: caller, connection: subject.connection });
  const app = profileFor(caller, await policy.profileOf(installed));
  return visitOf(runtime, { caller, app, signIn: await taskFor(runtime, caller, subject) }, subject);
}

async function taskFor(
  { catalog, policy, store }: Runtime,
  caller: Caller,
  { app, tool, connection }: SignInSubject,
): Promise<SignInTask | undefined> {
  const found = catalog.findApp(app, caller);
  if (found === undefined) return undefined;
  const called = tool === undefined ? undefined : found.findTool(tool)?.tool;
  const task = await policy.signInTask({ installed: found.installed, tool: called, owner: caller, connection });
  return { ...task, start: (...step) => noteUser(store, caller, app).then(() => task.start(...step)) };
}

function visitOf(runtime: Runtime, interaction: PendingInteraction, subject: SignInSubject): Visit {
  const { policy, config } = runtime;
  // A request may expire while the user is at the provider, so the way back does not lead through it.
  const visit = new Visit(interaction.app, policy, signInLink(config(), subject), (thrown) =>
    errorShownTo(interaction.caller, thrown, runtime),
  );
  visit.add(subject.app, interaction);
  return visit;
}
