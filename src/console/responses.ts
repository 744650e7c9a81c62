import script from 'browser:./browser/main.ts';
import { html } from 'hono/html';
import type { ConsoleLogin } from '../identity/console-login.js';
import { BridgeError } from '../model/errors.js';
import { pageResponse } from '../surfaces/pages/theme/page.js';
import charts from './styles/charts.css';
import controls from './styles/controls.css';
import layout from './styles/layout.css';
import views from './styles/views.css';

export async function respond(request: Request, consoleLogin: ConsoleLogin | undefined): Promise<Response> {
  const { pathname } = new URL(request.url);
  const methods = pathname === '/console/session' ? ['POST'] : ['GET', 'HEAD'];
  if (!methods.includes(request.method)) {
    const text = `This is the console, which takes ${methods.join(' and ')} here. MCP is served at /mcp.`;
    return new Response(text, { status: 405, headers: { allow: methods.join(', ') } });
  }
  if (pathname === '/console/session') return session(request, consoleLogin);
  if (pathname === '/console/board') return boardFrame();
  const body = html`<noscript><p class="notice warn">The console needs JavaScript.</p></noscript>`;
  return pageResponse({ title: 'Console', body, style: layout + controls + views + charts, script, hasFrames: true });
}

function session(request: Request, consoleLogin: ConsoleLogin | undefined): Response {
  const token = consoleLogin?.redeem(request.headers.get('authorization')?.replace(/^Bearer /, '') ?? '');
  if (token === undefined)
    throw new BridgeError(
      'AUTH_INVALID',
      'This link was used already, or has expired. Run "aai-bridge console" again.',
    );
  return Response.json({ success: true, data: { token }, error: null }, { headers: { 'cache-control': 'no-store' } });
}

/** A board inherits this frame's content security policy, which allows inline styles. The console's own does not. */
function boardFrame(): Response {
  const style = ':root{color-scheme:light dark}iframe{position:fixed;inset:0;width:100%;height:100%;border:0}';
  return new Response(`<!doctype html><html lang="en"><title>Board</title><style>${style}</style>`, {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy':
        "sandbox allow-same-origin; default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
      'x-content-type-options': 'nosniff',
    },
  });
}
