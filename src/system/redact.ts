/** Shorter values would blank out ordinary words and numbers. */
const MIN_SECRET_LENGTH = 6;

/** Hides each secret, also where it was echoed back inside JSON, a URL or base64. */
export function redact(text: string, secrets: readonly string[]): string {
  let clean = text;
  for (const secret of [...secrets].sort((left, right) => right.length - left.length)) {
    if (secret.length < MIN_SECRET_LENGTH) continue;
    for (const form of formsOf(secret)) clean = clean.replaceAll(form, '[redacted]');
  }
  return clean;
}

function formsOf(secret: string): Set<string> {
  const inJson = JSON.stringify(secret).slice(1, -1);
  const inForm = new URLSearchParams({ s: secret }).toString().slice(2);
  const inBase64 = Buffer.from(secret).toString('base64').replace(/=+$/, '');
  return new Set([secret, inJson, inJson.replaceAll('/', '\\/'), inForm, inForm.replaceAll('+', '%20'), inBase64]);
}
