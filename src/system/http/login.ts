import querystring from 'node:querystring';

/** The user and password that a URL holds. A `%` that begins no escape stands for itself. */
export function loginOf(url: URL): { username: string; password: string } {
  return { username: querystring.unescape(url.username), password: querystring.unescape(url.password) };
}

/** The same as the value of an `Authorization` header. A key is often given as a user with no password. */
export function basicLoginOf(url: URL): string | undefined {
  if (url.username === '' && url.password === '') return undefined;
  const { username, password } = loginOf(url);
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}
