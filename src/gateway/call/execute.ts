import type { Tool } from '../../model/app.js';
import type { Binding } from '../../model/binding.js';
import type { Invocation } from '../../model/ports/executor.js';
import type { Reply } from '../../model/result.js';
import type { GatewayServices } from '../types.js';
import { openEnvelope } from './envelope.js';
import type { Redactor } from './redactor.js';

/** Runs an admitted call's executor, and applies the tool's envelope and response template to the reply. */
export function execute(
  services: GatewayServices,
  binding: Binding,
  call: Invocation,
  redactor: Redactor,
): Promise<Reply> {
  const { executors, store } = services;
  const { tool } = call;
  if (tool.envelope === undefined && !isTemplated(tool)) return executors.execute(binding, call);
  const open = (prepared: Invocation): Promise<Reply> => {
    // Redact before unwrapping or rendering, which could truncate a secret past recognition, store it or write it to a
    // file.
    const run = async (): Promise<Reply> => redactor.reply(await executors.execute(binding, prepared));
    return tool.envelope === undefined ? run() : openEnvelope(tool.envelope, run);
  };
  if (!isTemplated(tool)) return open(call);
  return import('../templates/run.js').then(({ runTemplated }) => runTemplated(call, store, open));
}

function isTemplated({ response, defaults, remembers }: Tool): boolean {
  return (response ?? defaults ?? remembers) !== undefined;
}
