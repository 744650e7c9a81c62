import { choicesFor } from '../../../dialog/choices.js';
import {
  certificateInWords,
  headlineOf,
  NOT_SANDBOXED,
  ON_HOST,
  omissionInWords,
  RISK_WORDS,
  signInInWords,
} from '../../../dialog/wording.js';
import type { AppAccess, Certificates, Change, ShownValue, UserRequest } from '../../../model/user-request.js';
import { escapeInvisible, oneLine } from '../../../system/text/sanitize.js';
import { form } from '../ui/controls.js';
import { type Child, fill, h } from '../ui/dom.js';
import { clock } from '../ui/format.js';
import { badge, chips, emblem, facts, notice, riskBadge } from '../ui/parts.js';
import type { ViewContext } from '../view.js';

/** One request, with all that the consent page would show of it. */
export function requestCard({ api }: ViewContext, request: UserRequest, onAnswered: () => Promise<void>): HTMLElement {
  const { app, tool, consent, approval } = request;
  const choices = choicesFor(request);
  const note = h('textarea', { rows: 2, maxlength: 2000, 'aria-label': 'Note for the agent' });
  const answer = async (value: string): Promise<void> => {
    const chosen = choices.find((choice) => choice.value === value);
    if (chosen !== undefined) await api.answer(request, { ...chosen.answer, message: note.value || undefined });
    await onAnswered();
  };
  const leading = approval && tool.risk === 'high' ? 'primary.bad' : 'primary';
  const buttons = choices.map(({ value, label }, index) =>
    h(`button.button.${index === 1 ? leading : 'plain'}`, { value }, label),
  );
  const origin = `${oneLine(app.id)} · expires at ${clock(Date.parse(request.expiresAt))}`;
  const details = h('div', detailsOf(request));
  // Certificates arrive later, since each needs a TLS handshake. Until then, or on failure, they show as not checked.
  if (consent)
    api.certificates(request).then(
      (certificates) => fill(details, detailsOf(request, certificates)),
      () => undefined,
    );
  const card = form(
    answer,
    h('div.lead', emblem(app.name), h('div', h('h2.headline', headlineOf(request)), h('p.muted.small', origin))),
    Boolean(consent?.changes.length) &&
      notice('warn', 'This app is no longer what you agreed to. Go on only if you expected this.'),
    details,
    h('details.small', h('summary', 'Add a note for the agent'), note),
    h('div.row', buttons),
  );
  card.classList.add('panel', 'padded', 'request');
  return card;
}

function detailsOf(request: UserRequest, certificates?: Certificates): Child {
  const { app, tool, consent, approval, question, signIn, connection } = request;
  const changes = consent?.changes ?? [];
  const toolLine = h(
    'p.row.title',
    h('code', oneLine(tool.name)),
    riskBadge(tool.risk),
    h('span.hint', RISK_WORDS[tool.risk]),
  );
  return facts({
    'What changed': changes.length > 0 && h('div.stack', changes.map(change)),
    Details: values(question?.details),
    Tool: [toolLine, h('p.muted', { dir: 'auto' }, oneLine(tool.description, 600))],
    Account: connection && oneLine(connection),
    Arguments: values(approval?.arguments),
    [ON_HOST.heading]: consent && 'uses_host' in app && app.uses_host === true && notice('warn', ON_HOST.text),
    ...(consent && { From: app.source && oneLine(app.source, 300), ...appFacts(app.facts, certificates) }),
    'Next: sign-in': signIn && signInInWords(signIn),
  });
}

/** What consent to an app is tied to. */
export function appFacts(
  { origins, commands, scopes, variables }: AppAccess,
  certificates: Certificates = {},
): Record<string, Child> {
  const origin = (url: string): Child => {
    const certificate = certificates[url];
    const tone = certificate?.state === 'valid' ? 'good' : certificate?.state === 'invalid' ? 'bad' : 'warn';
    return h('p.row', h('code', escapeInvisible(url)), badge(tone, certificateInWords(certificate)));
  };
  const commandLines = commands.map((command) => h('pre', escapeInvisible(command)));
  return {
    'Connects to': origins.length > 0 && h('div.stack', origins.map(origin)),
    Runs: commands.length > 0 && h('div.stack', commandLines, notice('warn', NOT_SANDBOXED)),
    Scopes: scopes.length > 0 && chips(scopes),
    Reads: variables.length > 0 && chips(variables),
  };
}

function values(shown: ShownValue[] = []): Child {
  const entries = shown.map((value) => {
    const omission = omissionInWords(value);
    return h(
      'div',
      h('code.muted', oneLine(value.name)),
      h('pre', escapeInvisible(value.text)),
      omission && notice('warn', omission),
    );
  });
  return entries.length > 0 && h('div.stack', entries);
}

function change({ what, before, after }: Change): Child {
  const side = (label: string, text?: string): Child =>
    text !== undefined && [h('span.hint', label), h('pre', escapeInvisible(text))];
  return h('div', h('p.title', oneLine(what)), side('Was', before), side('Now', after));
}
