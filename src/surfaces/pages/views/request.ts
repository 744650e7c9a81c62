import { html } from 'hono/html';
import { choicesFor } from '../../../dialog/choices.js';
import { headlineOf, RISK_WORDS, signInAfter } from '../../../dialog/wording.js';
import type { Risk } from '../../../model/app.js';
import type { Caller } from '../../../model/caller.js';
import type { Certificates, UserRequest } from '../../../model/user-request.js';
import { escapeInvisible, oneLine } from '../../../system/text/sanitize.js';
import { badge, type Markup, type Tone } from '../theme/page.js';
import { changeSection, factSections, section, valueSection } from './facts.js';
import { appEmblem, type View } from './layout.js';
import { signInSection } from './sign-in.js';

const RISK_TONES: Record<Risk, Tone> = { low: 'good', medium: 'warn', high: 'bad' };
const LONG_DESCRIPTION = 400;

export function requestView(request: UserRequest, certificates: Certificates, caller: Caller): View {
  const { app, client, consent, approval, question } = request;
  const signIn = signInAfter(request);
  return {
    title: headlineOf(request),
    subtitle: question ? `Asked during a call from ${oneLine(client)}.` : oneLine(app.description || app.id, 160),
    emblem: appEmblem(app),
    parts: [
      changeSection(consent?.changes ?? []),
      valueSection('Details', question?.details ?? []),
      toolSection(request),
      valueSection('Arguments', approval?.arguments ?? []),
      consent && factSections(app, certificates),
      signIn && signInSection('Next: sign-in', signIn, certificates),
      answerForm(request),
    ],
    footnote: footnoteOf(request, caller),
  };
}

function footnoteOf({ id, app, consent }: UserRequest, { remote }: Caller): Markup {
  const undo = remote
    ? html`<a href="../../consent">your approvals and apps</a>`
    : html`<code>aai-bridge revoke ${oneLine(app.id)}</code>`;
  const limits = html`<p>
      The client's name and the app's descriptions are their own words. aai-bridge guards only the calls that go
      through it, not other programs that run as you, such as an agent's own shell.
    </p>
    <p>To take consent back: ${undo}</p>`;
  return html`<p>Request <code>${id}</code> for <code>${oneLine(app.id)}</code>, from ${oneLine(app.source, 300)}</p>
    ${consent && limits}`;
}

function toolSection({ tool, connection }: UserRequest): Markup {
  const description = html`<p class="muted prose" dir="auto">${escapeInvisible(tool.description)}</p>`;
  const folded = html`<p class="muted" dir="auto">${oneLine(tool.description, LONG_DESCRIPTION)}</p>
    <details><summary>The whole description</summary>${description}</details>`;
  return section(
    'Tool',
    html`<p class="row">
      <code class="name">${oneLine(tool.name)}</code>
      ${badge(RISK_TONES[tool.risk], `${tool.risk} risk: ${RISK_WORDS[tool.risk]}`)}
      ${connection !== undefined && badge('plain', `account: ${oneLine(connection)}`)}
    </p>`,
    tool.description.length > LONG_DESCRIPTION ? folded : description,
  );
}

function answerForm(request: UserRequest): Markup {
  const { id, app, tool, consent, approval } = request;
  const tone = approval && tool.risk === 'high' ? 'bad' : '';
  const buttons = choicesFor(request).map(
    ({ value, label }, index) =>
      html`<button class="button ${index === 1 && `primary ${tone}`}" name="choice" value="${value}">${label}</button>`,
  );
  const tools = app.toolCount > 1 ? `all ${app.toolCount} of its tools` : 'all of its tools';
  return html`<form class="stack" method="post">
    <input type="hidden" name="request" value="${id}">
    <details class="small">
      <summary>Add a note for the agent</summary>
      <textarea name="message" rows="2" maxlength="2000" aria-label="Note for the agent"></textarea>
    </details>
    <div class="actions">${buttons}</div>
    ${consent && html`<p class="muted small">Allowing the app covers ${tools}. High-risk calls still ask each time.</p>`}
  </form>`;
}
