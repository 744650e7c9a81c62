import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import { publicUrlOf } from '../../../config/public-url.js';
import { ownerOfState } from '../../../credentials/oauth/pending.js';
import { Sessions } from '../../../identity/browser-sessions.js';
import type { Issuer } from '../../../identity/issuer/types.js';
import { type Caller, isLocalOwner } from '../../../model/caller.js';
import { BridgeError } from '../../../model/errors.js';
import type { Runtime } from '../../../operations/runtime.js';
import { errorShownTo } from '../../../operations/shown-error.js';
import type { HttpSurface } from '../../http/surface.js';
import type { Visit } from '../flow.js';
import { MAX_FORM_BYTES, submitForm, viewOf } from '../step-page.js';
import { accountLink, accountView } from '../views/account.js';
import { respond } from '../views/layout.js';
import { endingView, failureView, notYoursView } from '../views/outcome.js';
import { accountOf, changeAccount } from './account.js';
import type { PageContext, PageEnv } from './cookies.js';
import { visitToRequest, visitToSignIn } from './flows.js';
import { Logins } from './login.js';

type Handler = (context: PageContext) => Promise<Response>;
type PersonalHandler = (context: PageContext, caller: Caller) => Promise<Response>;
type FindVisit = (context: PageContext, caller: Caller) => Promise<Visit | undefined>;

const PATHS = ['/consent/*', '/oauth/callback'];

/** The pages of remote users. They take no bearer token: the browser has a cookie, which is good for nothing else. */
export function pagesSurface(runtime: Runtime, issuer: Issuer): HttpSurface {
  const sessions = new Sessions(runtime.store);
  const logins = new Logins(runtime, issuer, sessions);
  const personal =
    (handle: PersonalHandler): Handler =>
    async (context) => {
      const caller = await sessions.callerOf(context);
      const { pathname, search } = new URL(context.req.url);
      return caller === undefined ? logins.offer(context, pathname + search) : handle(context, caller);
    };
  const toAccount = (context: PageContext): Response => context.redirect(`${context.var.publicUrl}/consent`, 303);

  const app = new Hono<PageEnv>();
  for (const path of PATHS) {
    app.use(path, (context, next) => {
      const publicUrl = publicUrlOf(runtime.config());
      if (publicUrl === undefined)
        throw new BridgeError('NOT_FOUND', 'These pages need "server.publicUrl". Ask the operator to set it.');
      context.set('publicUrl', publicUrl);
      return next();
    });
  }
  // Browsers name the origin of every form that they post, so one without is refused too.
  app.on('POST', PATHS, bodyLimit({ maxSize: MAX_FORM_BYTES }), (context, next) =>
    context.req.header('origin') === new URL(context.var.publicUrl).origin
      ? next()
      : respond(failureView('This form was sent from another site.'), { status: 403 }),
  );
  app.get('/consent/login', (context) => logins.goToIssuer(context));
  app.post('/consent/login', (context) => logins.withKey(context));
  app.get('/consent/callback', (context) => logins.backFromIssuer(context));
  app.post('/consent/logout', (context) => sessions.end(context).then(() => toAccount(context)));
  app.get(
    '/consent',
    personal(async (context, caller) => respond(accountView(await accountOf(runtime, caller), context.var.publicUrl))),
  );
  app.post(
    '/consent',
    personal(async (context, caller) => {
      await changeAccount(runtime, caller, await context.req.text());
      return toAccount(context);
    }),
  );

  const visits: Record<string, FindVisit> = {
    '/consent/requests/:id': ({ req }, caller) => visitToRequest(runtime, caller, req.param('id') ?? ''),
    '/consent/sign-in': ({ req }, caller) => {
      const { app = '', tool, connection } = req.query();
      return visitToSignIn(runtime, caller, { app, tool, connection });
    },
  };
  for (const [path, find] of Object.entries(visits)) {
    app.on(
      ['GET', 'POST'],
      path,
      personal((context, caller) => showVisit(runtime, context, caller, find)),
    );
    app.get(`${path}/step`, async (context) => {
      const caller = await sessions.callerOf(context);
      return context.text(await stepName(caller && (await find(context, caller))), 200, {
        'cache-control': 'no-store',
      });
    });
  }

  app.get('/oauth/callback', (context) => {
    const owner = ownerOfState(context.req.query('state') ?? '');
    // Only the gateway's own terminal or browser is ever shown such a state.
    if (isLocalOwner(owner)) return finishSignIn(runtime, context);
    // Or one user could have another sign in, and get that one's account.
    return personal((_, caller) =>
      caller.organization === owner.organization && caller.user === owner.user
        ? finishSignIn(runtime, context)
        : respond(notYoursView(caller, context.var.publicUrl), { status: 403 }),
    )(context);
  });

  for (const path of PATHS) app.all(path, () => respond(failureView('There is no such page.'), { status: 404 }));
  app.onError((error, context) => {
    // Without a public URL there are no pages, so the server words the refusal.
    if (context.var.publicUrl === undefined) throw error;
    return error instanceof HTTPException ? error.getResponse() : showFailure(runtime, error);
  });
  return { mount: (root) => void root.route('/', app) };
}

async function showVisit(
  { policy }: Runtime,
  context: PageContext,
  caller: Caller,
  find: FindVisit,
): Promise<Response> {
  const visit = await find(context, caller);
  if (visit === undefined) return respond(notYoursView(caller, context.var.publicUrl), { status: 404 });
  if (context.req.method === 'POST') await submitForm(visit, await context.req.text());
  const step = await visit.step();
  if (step.kind === 'end')
    return respond({ ...endingView(visit.app, step.ending), footnote: accountLink(context.var.publicUrl) });
  // Only the device flow has to be waited for. A browser comes back by itself, to whichever replica.
  if (step.kind === 'waiting' && step.started.userCode === undefined) visit.close();
  const watched = step.kind === 'waiting' ? await stepName(await find(context, caller)) : step.name;
  return respond(await viewOf(policy, visit, step, true), { step: watched });
}

async function stepName(visit: Visit | undefined): Promise<string> {
  return (await visit?.step())?.name ?? 'end';
}

async function finishSignIn(runtime: Runtime, context: PageContext): Promise<Response> {
  const { appId, returnTo, error } = await runtime.credentials.completeSignIn(context.req.url);
  if (error !== undefined) return showFailure(runtime, error, returnTo);
  return returnTo === undefined ? respond(endingView({ name: appId }, 'signed-in')) : context.redirect(returnTo, 303);
}

function showFailure(runtime: Runtime, thrown: unknown, retryAt?: string): Promise<Response> {
  const { code, message } = errorShownTo({ remote: true }, thrown, runtime);
  const status = code === 'INTERNAL_ERROR' || code === 'SERVICE_UNAVAILABLE' ? 503 : 400;
  return respond(failureView(message, retryAt), { status });
}
