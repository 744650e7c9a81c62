import { setTimeout as sleep } from 'node:timers/promises';
import { type Context, Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { HTTPException } from 'hono/http-exception';
import { toBridgeError } from '../../../model/errors.js';
import type { OperationRunner } from '../../../operations/operation.js';
import { MAX_FORM_BYTES, stepView, submitForm } from '../step-page.js';
import { renderView } from '../views/layout.js';
import { deadLinkView, failureView } from '../views/outcome.js';
import type { Tab, Tabs } from './tabs.js';

/** The provider sends the browser back a moment before the credential is stored. */
const STORE_WAIT_MS = 3000;

export type PageHandler = (request: Request) => Promise<Response>;

/** The pages of this machine's user, as a fetch handler. */
export function createPageHandler(operations: OperationRunner, tabs: Tabs): PageHandler {
  const { origin } = new URL(tabs.baseUrl);
  const deadLink = (): Promise<Response> => renderView(deadLinkView(), { status: 404 });
  const inTab =
    (handle: (tab: Tab, context: Context) => Promise<Response>) =>
    (context: Context): Promise<Response> => {
      const tab = tabs.find(context.req.param('secret') ?? '');
      return tab === undefined ? deadLink() : handle(tab, context);
    };

  const app = new Hono();
  app.get('/open/:ticket', (context) => {
    const tab = tabs.redeem(context.req.param('ticket'));
    return tab === undefined ? deadLink() : context.redirect(tab.url, 303);
  });
  app.get(
    '/tab/:secret',
    inTab((tab) => show(operations, tab)),
  );
  app.get('/tab/:secret/step', inTab(poll));
  app.get('/tab/:secret/back', inTab(returnFromProvider));
  app.post('/tab/:secret', bodyLimit({ maxSize: MAX_FORM_BYTES }), (context) =>
    (context.req.header('origin') ?? origin) === origin
      ? inTab(submit)(context)
      : renderView(failureView('This form was sent from another site.'), { status: 403 }),
  );
  app.notFound(deadLink);
  app.onError((error) =>
    error instanceof HTTPException
      ? error.getResponse()
      : renderView(failureView(toBridgeError(error).message), { status: 500 }),
  );
  return async (request) => app.fetch(request);
}

async function show(operations: OperationRunner, tab: Tab): Promise<Response> {
  const step = await tab.flow.step();
  const view = await stepView(operations, tab.flow, step, tab.shownStep !== step.name);
  tab.shownStep = step.name;
  tab.polledAt = undefined;
  return renderView(view, { step: step.kind === 'end' ? undefined : step.name });
}

async function poll(tab: Tab, context: Context): Promise<Response> {
  tab.polledAt = Date.now();
  return context.text((await tab.flow.step()).name, 200, { 'cache-control': 'no-store' });
}

async function returnFromProvider(tab: Tab, context: Context): Promise<Response> {
  await Promise.race([tab.flow.signInEnded(), sleep(STORE_WAIT_MS, undefined, { ref: false })]);
  return context.redirect(tab.url, 303);
}

async function submit(tab: Tab, context: Context): Promise<Response> {
  tab.keepAlive();
  await submitForm(tab.flow, await context.req.text());
  return context.redirect(tab.url, 303);
}
