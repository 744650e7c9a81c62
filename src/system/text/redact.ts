/** Shorter values would blank out ordinary words and numbers. */
const MIN_SECRET_LENGTH = 6;

/** Hides each secret, also where it was echoed back inside JSON, HTML, a URL or base64. */
export function redact(text: string, secrets: readonly string[]): string {
  let clean = text;
  for (const secret of [...secrets].sort((left, right) => right.length - left.length)) {
    if (secret.length < MIN_SECRET_LENGTH) continue;
    for (const form of encodingsOf(secret)) clean = clean.replaceAll(form, '[redacted]');
  }
  return clean;
}

function encodingsOf(secret: string): Set<string> {
  const inBase64 = Buffer.from(secret).toString('base64').replace(/=+$/, '');
  // Most secrets contain no character that an encoder would escape.
  if (/^[\w.-]+$/.test(secret)) return new Set([secret, inBase64]);
  const inJson = JSON.stringify(secret).slice(1, -1);
  // The JSON encoders of Go and .NET also escape HTML's special characters.
  const inSafeJson = [
    inJson.replace(/[&<>]/g, (found) => `\\u00${hexOf(found)}`),
    inJson.replace(/[&<>'+]/g, (found) => `\\u00${hexOf(found).toUpperCase()}`),
  ];
  const inHtml = secret.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
  const inForm = new URLSearchParams({ s: secret }).toString().slice(2);
  const inUrl = [inForm, inForm.replaceAll('+', '%20'), encodeURIComponent(Buffer.from(secret).toString())].flatMap(
    (form) => [form, form.replaceAll('%2F', '/'), form.replace(/%../g, (found) => found.toLowerCase())],
  );
  return new Set([secret, inJson, inJson.replaceAll('/', '\\/'), ...inSafeJson, inHtml, ...inUrl, inBase64]);
}

function hexOf(character: string): string {
  return character.charCodeAt(0).toString(16);
}
