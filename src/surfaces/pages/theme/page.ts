import { createHash } from 'node:crypto';
import { html, raw } from 'hono/html';
import { ICONS, type IconName, type Tone } from './icons.js';
import sharedStyle from './theme.css';

/** What the `html` tag makes. It escapes every value that is not markup already. */
export type Markup = ReturnType<typeof html>;

export type { IconName, Tone };

const FAVICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="${ICONS.bridge}" fill="none" stroke="#6577f0" stroke-width="2" stroke-linecap="round"/></svg>`;

export interface PageParts {
  title: string;
  body: Markup;
  /** `style` and `script` are inlined and allowed by hash, so they must never hold untrusted text. */
  style?: string;
  script?: string;
  /** Allows frames from the page's own origin. */
  hasFrames?: boolean;
  status?: number;
  headers?: Record<string, string>;
}

/** A whole page in the shared theme. It loads nothing, talks only to its own origin, and cannot be framed or cached. */
export async function pageResponse(parts: PageParts): Promise<Response> {
  const { title, body, style = '', script, hasFrames, status, headers } = parts;
  const css = sharedStyle + style;
  const page = await html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title} · aai-bridge</title>
        <link rel="icon" href="data:image/svg+xml,${encodeURIComponent(FAVICON)}">
        <style>${raw(css)}</style>
      </head>
      <body>${body}${script && html`<script type="module">${raw(script)}</script>`}</body>
    </html>`;
  const policy = [
    "default-src 'none'",
    `style-src ${hashSource(css)}`,
    ...(script ? [`script-src ${hashSource(script)}`, "connect-src 'self'"] : []),
    ...(hasFrames ? ["frame-src 'self'"] : []),
    'img-src data:',
    "form-action 'self'",
    "frame-ancestors 'none'",
    "base-uri 'none'",
  ];
  return new Response(page.toString(), {
    status,
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy.join('; '),
      // Under `no-referrer` a form would be posted with `Origin: null`.
      'referrer-policy': 'same-origin',
      'cross-origin-opener-policy': 'same-origin',
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
      ...headers,
    },
  });
}

export function brand(): Markup {
  return html`<p class="brand">${icon('bridge')}aai-bridge</p>`;
}

export function icon(name: IconName): Markup {
  return html`<svg class="icon" viewBox="0 0 24 24" aria-hidden="true"><path d="${ICONS[name]}"/></svg>`;
}

export function badge(tone: Tone, text: string, iconName?: IconName): Markup {
  return html`<span class="badge ${tone}">${iconName && icon(iconName)}${text}</span>`;
}

export function notice(tone: Tone, text: string): Markup {
  return html`<p class="notice ${tone}" role="${tone === 'bad' ? 'alert' : 'note'}">${icon('alert')}<span>${text}</span></p>`;
}

function hashSource(text: string): string {
  // A browser hashes what it has parsed, and parsing turns CRLF into LF.
  return `'sha256-${createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('base64')}'`;
}
