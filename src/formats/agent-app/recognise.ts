/** Many files are named APP.md. Ours say so in `schema`, or have both `entry` and `commands` in their front matter. */
export function isAgentApp(text: string): boolean {
  if (!text.trimStart().startsWith('---')) return false;
  const [front = ''] = text.trimStart().split('\n---', 1);
  return (
    /\bschema["']? *: *["']?agentapplications\//.test(front) ||
    (/\bentry(\.command)?["']? *:/.test(front) && /\bcommands["']? *:/.test(front))
  );
}
