const MAX_LENGTH = 255;
/** With `b` for any basic type and `v` for any other: a dictionary, an array or a struct of those. */
const INNERMOST_CONTAINER = /a\{b[bv]\}|a[bv]|\([bv]+\)/g;

/** The library lets through signatures for which the bus hangs up, such as `()`, `a{vs}` and 33 arrays in a row. */
export function isSignature(text: string): boolean {
  if (text.length > MAX_LENGTH || /a{33}/.test(text)) return false;
  let rest = text.replace(/[ynqiuxtdhsog]/g, 'b');
  for (let before = ''; before !== rest; rest = rest.replace(INNERMOST_CONTAINER, 'v')) before = rest;
  return /^[bv]*$/.test(rest);
}

export function splitSignature(signature: string): string[] {
  const types: string[] = [];
  let current = '';
  let depth = 0;
  for (const code of signature) {
    current += code;
    depth += Number('({'.includes(code)) - Number(')}'.includes(code));
    if (depth > 0 || code === 'a') continue;
    types.push(current);
    current = '';
  }
  return types;
}
