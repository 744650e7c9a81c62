import type { ScriptPart, ShellBinding } from '../../model/bindings/shell.js';
import { showTemplate } from '../../model/fill-template.js';
import type { BindingKind } from '../../model/ports/executor.js';
import { missingCommand } from '../common/command.js';

export const shellKind: BindingKind<ShellBinding> = {
  reach: ({ script }) => ({ commands: [script.map(showPart).join('')] }),
  unavailable: (_binding, installed, env) => missingCommand({ command: 'bash' }, installed, withSystemPath(env)),
  load: async (services) => (await import('./executor.js')).createShellExecutor(services),
};

/** Desktop clients launch us with a short PATH, or none, and bash is needed all the same. */
export function withSystemPath(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return process.platform === 'win32' ? env : { PATH: `${env.PATH ?? ''}:/bin:/usr/bin` };
}

function showPart(part: ScriptPart): string {
  if (typeof part === 'string') return part;
  if ('words' in part) return `{${part.words}…}`;
  return 'allAsFlags' in part ? '{--name value…}' : showTemplate([part]);
}
