import type { Context } from 'hono';
import { parse, serialize } from 'hono/utils/cookie';

export type PageContext = Context<PageEnv>;

export interface PageEnv {
  Variables: { publicUrl: string };
}

export interface CookieKind {
  name: string;
  lifeMs: number;
}

export function readCookie(context: PageContext, kind: CookieKind): string | undefined {
  const name = nameOf(context, kind);
  return parse(context.req.header('cookie') ?? '', name)[name];
}

/** Takes effect on what `context.redirect` returns. With no value, the cookie is removed. */
export function writeCookie(context: PageContext, kind: CookieKind, value?: string): void {
  const maxAge = value === undefined ? 0 : kind.lifeMs / 1000;
  // `Strict` would withhold the cookie when a link in a chat, or a provider, sends the browser here.
  const options = { httpOnly: true, sameSite: 'Lax', path: '/', secure: isSecure(context), maxAge } as const;
  context.header('set-cookie', serialize(nameOf(context, kind), value ?? '', options), { append: true });
}

/** The `__Host-` prefix stops a site on a sibling host from setting the cookie. */
function nameOf(context: PageContext, { name }: CookieKind): string {
  return isSecure(context) ? `__Host-${name}` : name;
}

function isSecure(context: PageContext): boolean {
  return context.var.publicUrl.startsWith('https:');
}
