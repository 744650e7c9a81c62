import { oneLine } from '../../../system/text/sanitize.js';
import type { AppOrigin, Proposal, ShippedApp } from '../api/types.js';
import { button, dialogButtons, form, labelled, openDialog } from '../ui/controls.js';
import { type Child, fill, h } from '../ui/dom.js';
import { count } from '../ui/format.js';
import { emblem, facts, notice } from '../ui/parts.js';
import { addressOf, region, type ViewContext } from '../view.js';
import { problemList } from './app-state.js';
import { appFacts } from './request.js';

/** In two steps, as `aai-bridge add` does it: first what the app would reach, then the user's confirmation. */
export function openAddApp(context: ViewContext): void {
  const { api } = context;
  const dialogBody = h('div');
  const show = (content: Child): void => fill(dialogBody, content).querySelector('button')?.focus();

  async function add(origin: AppOrigin, { exists }: Proposal): Promise<void> {
    const { appId, notes } = await api.add(origin, exists);
    const open = (): void => location.assign(addressOf('apps', appId));
    if (notes.length === 0) return open();
    const remarks = notes.map((note) => h('p.muted', note));
    show(
      h('div.form', notice('good', `Added ${appId}.`), remarks, h('div.row.end', button('Open it', open, 'primary'))),
    );
  }

  openDialog('Add an app', (close) => {
    const propose = async (origin: AppOrigin): Promise<void> => {
      const proposal = await api.propose(origin);
      const label = proposal.exists ? 'Replace and allow' : 'Add and allow';
      show(form(() => add(origin, proposal), review(proposal), dialogButtons(close, label)));
    };
    return fill(dialogBody, originForm(context, propose, close));
  });
}

function originForm(context: ViewContext, propose: (origin: AppOrigin) => Promise<void>, close: () => void): Child {
  const { api, me } = context;
  const url = h('input', { type: 'url', placeholder: 'https://notes.example/openapi.json' });
  const file = h('input', { type: 'file' });
  const baseUrl = h('input', { type: 'url', placeholder: 'http://127.0.0.1:4010' });
  const read = async (): Promise<void> => {
    const [chosen] = file.files ?? [];
    if ((chosen === undefined) === (url.value === '')) throw new Error('Give either a URL or a file.');
    return propose({ ...(chosen ? { file: chosen } : { url: url.value }), base_url: baseUrl.value || undefined });
  };
  const chip = ({ name, title, local }: ShippedApp): Child =>
    (me.operator || !local) && h('button.button.chip', { value: name }, title);
  const shipped = region(context, [], api.shippedApps, (apps) =>
    form((name) => propose({ name }), h('div.row', apps.map(chip))),
  );
  const limits = me.operator
    ? [
        'Added this way, an app makes HTTP calls only. For one that runs commands, use ',
        h('code', 'aai-bridge add'),
        '.',
      ]
    : 'Everyone in your organisation will see it. It can make HTTP calls only.';
  return h(
    'div.form',
    form(
      read,
      labelled('URL', url, 'An OpenAPI document, an aai.json, or a site that publishes one.'),
      labelled('Or a file', file, limits),
      me.operator &&
        h(
          'details',
          h('summary', 'Send its calls to another address'),
          labelled('Base URL', baseUrl, 'Needed for a file that describes a server on this machine or network.'),
        ),
      dialogButtons(close, 'Continue'),
    ),
    h('section.stack.ruled', h('h2', 'Or a ready-made app'), shipped.element),
  );
}

function review({ app, certificates, exists, problems }: Proposal): Child {
  return [
    h(
      'div.lead',
      emblem(app.name),
      h('div', h('strong', oneLine(app.name)), h('p.muted', oneLine(app.description, 200))),
    ),
    exists && notice('warn', 'An app with this id is here already. This one takes its place, and its connections.'),
    facts({
      Id: h('code', oneLine(app.id)),
      Offers: count(app.toolCount, 'tool'),
      ...appFacts(app.facts, certificates),
    }),
    problems.length > 0 && problemList(problems),
    h('p.hint', 'Adding it gives your consent, for all your clients. High-risk calls still ask each time.'),
  ];
}
