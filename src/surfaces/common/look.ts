import { createHash } from 'node:crypto';
import { html, raw } from 'hono/html';
import sharedStyle from './look.css';

/** What the `html` tag makes. It escapes every value that is not markup already. */
export type Markup = ReturnType<typeof html>;

export type Tone = 'good' | 'warn' | 'bad' | 'plain';

const ICONS = {
  bridge: 'M2 17h20M6 5v15M18 5v15M2 12c2-1 3.3-3 4-6 1 4 3 6 6 6s5-2 6-6c.7 3 2 5 4 6M12 12v5',
  check: 'm5 12.5 4.5 4.5L19 7.5',
  cross: 'm6 6 12 12M18 6 6 18',
  alert: 'M12 3 2 20.5h20L12 3ZM12 10v4.5M12 17.5v.1',
  lock: 'M5 11h14v10H5zM8 11V7.5a4 4 0 0 1 8 0V11',
  clock: 'M12 3a9 9 0 1 0 0 18 9 9 0 0 0 0-18ZM12 7.5V12l3 2',
} as const;

const FAVICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"><path d="${ICONS.bridge}" fill="none" stroke="#6577f0" stroke-width="2" stroke-linecap="round"/></svg>`;

export type IconName = keyof typeof ICONS;

export interface PageParts {
  title: string;
  body: Markup;
  /** Our own text, never anything that came from outside. The policy lets these two apply and nothing else. */
  style?: string;
  script?: string;
  status?: number;
  headers?: Record<string, string>;
}

/** A whole page in the shared look. It loads nothing, talks only to its own origin, and cannot be framed or cached. */
export async function pageResponse({ title, body, style = '', script, status, headers }: PageParts): Promise<Response> {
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
