import { html } from 'hono/html';
import { certificateInWords, NOT_SANDBOXED, ON_HOST, omissionInWords } from '../../../dialog/wording.js';
import type { Certificate } from '../../../model/ports/http.js';
import type { AppProfile, Certificates, Change, ShownValue } from '../../../model/user-request.js';
import { escapeInvisible, oneLine } from '../../../system/text/sanitize.js';
import { badge, type Markup, notice, type Tone } from '../theme/page.js';

const SHOWN_UNFOLDED = 6;
const CERTIFICATE_TONES: Record<Certificate['state'], Tone> = {
  valid: 'good',
  invalid: 'bad',
  unencrypted: 'warn',
  unreachable: 'warn',
};

export function factSections({ facts, usesHost }: AppProfile, certificates: Certificates): Markup {
  const { origins, commands, scopes, variables } = facts;
  const commandLines = commands.map((command) => html`<pre>${escapeInvisible(command)}</pre>`);
  return html`${origins.length > 0 && section('Connects to', originList(origins, certificates))}
    ${commands.length > 0 && section('Runs on this computer', folded(commandLines), notice('warn', NOT_SANDBOXED))}
    ${usesHost && section(ON_HOST.heading, notice('warn', ON_HOST.text))}
    ${scopes.length > 0 && section('Scopes', chips(scopes))}
    ${variables.length > 0 && section('Variables that it reads', chips(variables))}`;
}

export function originList(origins: string[], certificates: Certificates): Markup {
  return html`${origins.map((origin) => {
    const certificate = certificates[origin];
    const tone = CERTIFICATE_TONES[certificate?.state ?? 'unreachable'];
    const state = badge(tone, certificateInWords(certificate), tone === 'good' ? 'lock' : 'alert');
    return html`<p class="row"><code class="name">${escapeInvisible(origin)}</code>${state}</p>`;
  })}`;
}

export function chips(names: string[]): Markup {
  return html`<ul class="row">${names.map((name) => html`<li><code class="badge">${escapeInvisible(name)}</code></li>`)}</ul>`;
}

/** Arguments are never folded away: they are what is being approved. */
export function valueSection(heading: string, values: ShownValue[]): Markup | undefined {
  const entries = values.map((value) => {
    const omission = omissionInWords(value);
    // The parser drops a line break that comes right after <pre>, so one is added to keep any that the value starts with.
    return html`<dt><code class="name">${oneLine(value.name)}</code></dt>
      <dd class="stack"><pre>${`\n${escapeInvisible(value.text)}`}</pre>${omission && notice('warn', omission)}</dd>`;
  });
  return values.length === 0 ? undefined : section(heading, html`<dl class="stack">${entries}</dl>`);
}

export function changeSection(changes: Change[]): Markup | undefined {
  const side = (label: string, tone: Tone, text: string | undefined): Markup | undefined =>
    text === undefined
      ? undefined
      : html`<div class="change ${tone}"><span class="muted small">${label}</span><pre>${escapeInvisible(text)}</pre></div>`;
  const entries = changes.map(
    ({ what, before, after }) =>
      html`<p class="name">${oneLine(what)}</p>${side('Was', 'plain', before)}${side('Now', 'warn', after)}`,
  );
  const warning = notice('warn', 'This app is no longer what you agreed to. Go on only if you expected this.');
  return changes.length === 0 ? undefined : section('What changed', warning, folded(entries));
}

export function section(heading: string, ...content: (Markup | false | undefined)[]): Markup {
  return html`<section class="stack"><h2>${heading}</h2>${content}</section>`;
}

function folded(items: Markup[]): Markup {
  const rest = items.slice(SHOWN_UNFOLDED);
  const more = html`<details><summary>${rest.length} more</summary><div class="stack">${rest}</div></details>`;
  return html`${items.slice(0, SHOWN_UNFOLDED)}${rest.length > 0 && more}`;
}
