import { messageOf } from '../../../model/errors.js';
import { CLIENT } from '../api/transport.js';
import type { ToolDetails } from '../api/types.js';
import { argumentsField } from '../form/fields.js';
import { form, labelled, select, submitButton } from '../ui/controls.js';
import { type Child, fill, h } from '../ui/dom.js';
import { duration } from '../ui/format.js';
import { backLink, badge, empty, failure, heading, notice, riskBadge, section } from '../ui/parts.js';
import { contentBlock, textBlock } from '../ui/reply.js';
import { addressOf, type ViewContext } from '../view.js';
import { pendingRequests } from './approvals.js';

export async function toolView(context: ViewContext, app: string, name: string): Promise<Child> {
  const { api, signal } = context;
  const [tool, stored] = await Promise.all([api.tool(app, name), api.credentials(app)]);
  const fields = argumentsField(tool.inputSchema);
  const accounts = stored.connections.map(({ name }): [string, string] => [name, name]);
  const account = accounts.length > 1 ? select(accounts) : undefined;
  const result = h(
    'div.stack',
    { 'aria-live': 'polite' },
    empty('pulse', 'Not run yet', 'The call is real. It goes through the same rules, consent and log as an agent’s.'),
  );

  async function run(): Promise<void> {
    const started = performance.now();
    fill(result, h('p.panel.loading', 'Waiting for the reply'));
    result.scrollIntoView({ block: 'nearest' });
    try {
      const { content, callId } = await api.execute(app, name, fields.read() ?? '{}', signal, account?.value);
      const line = h(
        'p.row',
        badge('good', 'Succeeded'),
        h('span.hint', `in ${duration(performance.now() - started)} · call ${callId}`),
      );
      fill(result, h('div.panel.padded.stack', line, content.map(contentBlock)));
    } catch (error) {
      // The gateway's own words for this are meant for an agent.
      const needsSignIn = /^AUTH_(REQUIRED|EXPIRED):/.test(messageOf(error));
      const signIn = h('a', { href: addressOf('apps', app) }, `Sign in to ${app}`);
      fill(result, needsSignIn ? notice('warn', signIn, ', then run this again.') : failure(error));
    }
  }

  const runner = form(run, fields.element, account && labelled('Account', account), h('div.row', submitButton('Run')));
  runner.classList.add('panel', 'padded');
  const asked = pendingRequests(
    context,
    (request) => request.client === CLIENT && request.app.id === app && request.tool.name === tool.name,
    undefined,
  );
  asked.classList.add('asked');
  return [
    backLink(addressOf('apps', app), app),
    heading(
      h('span.row', tool.name, riskBadge(tool.risk), tool.idempotent && badge('plain', 'safe to repeat')),
      prose(tool),
    ),
    tool.deprecated &&
      notice('warn', tool.deprecated === true ? 'This tool is deprecated.' : `Deprecated: ${tool.deprecated}`),
    tool.unavailable && notice('bad', tool.unavailable),
    h('div.halves', section('Arguments', runner), h('div.following', section('Result', asked, result))),
    h('details', h('summary', 'The schema'), textBlock(JSON.stringify(tool.inputSchema))),
  ];
}

function prose({ description, notes }: ToolDetails): Child {
  const text = [description, notes].join('\n\n').trim();
  // A long one scrolls, which the keyboard must be able to do too.
  return h('span.prose', { dir: 'auto', tabindex: /.{400}|\n/.test(text) ? 0 : undefined }, text);
}
