import querystring from 'node:querystring';

/** The decoded username and password of a URL. A `%` that starts no valid escape is kept as it is. */
export function userinfoOf(url: URL): { username: string; password: string } {
  return { username: querystring.unescape(url.username), password: querystring.unescape(url.password) };
}

/** A URL's username and password as an `Authorization` header value. API keys often come as a username alone. */
export function basicAuthOf(url: URL): string | undefined {
  if (url.username === '' && url.password === '') return undefined;
  const { username, password } = userinfoOf(url);
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}
