import script from 'browser:./browser/main.ts';
import { html } from 'hono/html';
import { BridgeError } from '../../model/errors.js';
import type { Handover } from '../common/handover.js';
import { pageResponse } from '../common/look.js';
import controls from './styles/controls.css';
import layout from './styles/layout.css';
import views from './styles/views.css';

export async function respond(request: Request, handover: Handover | undefined): Promise<Response> {
  const { pathname } = new URL(request.url);
  const methods = pathname === '/console/session' ? ['POST'] : ['GET', 'HEAD'];
  if (!methods.includes(request.method)) {
    const text = `This is the console, which takes ${methods.join(' and ')} here. MCP is served at /mcp.`;
    return new Response(text, { status: 405, headers: { allow: methods.join(', ') } });
  }
  if (pathname === '/console/session') return session(request, handover);
  if (pathname === '/console/board') return boardFrame();
  const body = html`<noscript><p class="notice warn">The console needs JavaScript.</p></noscript>`;
  return pageResponse({ title: 'Console', body, style: layout + controls + views, script, hasFrames: true });
}

function session(request: Request, handover: Handover | undefined): Response {
  const token = handover?.redeem(request.headers.get('authorization')?.replace(/^Bearer /, '') ?? '');
  if (token === undefined)
    throw new BridgeError(
      'AUTH_INVALID',
      'This link was used already, or has expired. Run "aai-bridge console" again.',
    );
  return Response.json({ success: true, data: { token }, error: null }, { headers: { 'cache-control': 'no-store' } });
}

/** An empty page for the console to put a board into. Its policy lets the board style itself, and do nothing else. */
function boardFrame(): Response {
  return new Response('<!doctype html><html lang="en"><meta charset="utf-8"><title>Board</title>', {
    headers: {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy':
        "sandbox allow-same-origin; default-src 'none'; style-src 'unsafe-inline'; base-uri 'none'; form-action 'none'; frame-ancestors 'self'",
      'x-content-type-options': 'nosniff',
    },
  });
}
