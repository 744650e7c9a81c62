/** Many files are named APP.md. An Agent Application says so in `schema`, or has both `entry` and `commands`. */
export function isAgentApp(text: string): boolean {
  if (!text.trimStart().startsWith('---')) return false;
  const [front = ''] = text.trimStart().split('\n---', 1);
  return (
    /\bschema["']? *: *["']?agentapplications\//.test(front) ||
    (/\bentry(\.command)?["']? *:/.test(front) && /\bcommands["']? *:/.test(front))
  );
}
