import { parse } from 'node:path';
import { createInterface } from 'node:readline';
import { messageOf } from '../../model/errors.js';
import { isObject, type ValueObject } from '../../model/json.js';
import { LIMITS } from '../../model/limits.js';
import type { ProcessSpec, RunningProcess } from '../../model/ports/processes.js';
import { untilAborted } from '../../system/abort.js';
import { tryParseJson } from '../../system/json.js';
import { VERSION } from '../../system/version.js';
import { type Finding, failure, ok } from './finding.js';
import type { DoctorServices } from './services.js';

/** Starts a gateway as a desktop app would, from the root folder, and asks for its tools. */
export async function checkHandshake(
  subject: string,
  launch: Pick<ProcessSpec, 'command' | 'args' | 'env'>,
  fix: string,
  { processes, env: { AAI_MASTER_KEY }, home }: DoctorServices,
): Promise<Finding> {
  // Without the key, the child would fail to list a server that has secrets, and cache that failure.
  const env = { ...(AAI_MASTER_KEY ? { AAI_MASTER_KEY } : {}), ...launch.env };
  const deadline = AbortSignal.timeout(LIMITS.callMs);
  let child: RunningProcess | undefined;
  try {
    child = await processes.start({ ...launch, appId: subject, env, cwd: parse(home).root });
    return ok(subject, await untilAborted(listTools(child), deadline));
  } catch (error) {
    const cause = deadline.aborted ? `It gave no answer within ${LIMITS.callMs / 1000} s.` : messageOf(error);
    return failure(subject, `The handshake failed. ${cause}`, fix);
  } finally {
    await child?.stop();
  }
}

async function listTools({ stdin, stdout, exited }: RunningProcess): Promise<string> {
  const lines = createInterface({ input: stdout })[Symbol.asyncIterator]();
  const send = (message: object): unknown => stdin.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  // How the process ended says more than a failed write to it.
  stdin.on('error', () => undefined);

  async function request(method: string, params: object): Promise<ValueObject> {
    send({ id: method, method, params });
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      const message = tryParseJson(line.value);
      if (!isObject(message)) throw new Error(`It printed what is no MCP message: ${line.value.slice(0, 200)}`);
      if (message.id !== method) continue;
      if (isObject(message.result)) return message.result;
      throw new Error(`It refused ${method}: ${JSON.stringify(message.error)}`);
    }
    throw new Error(`It ${await exited}`);
  }

  const clientInfo = { name: 'aai-bridge doctor', version: VERSION };
  const { serverInfo } = await request('initialize', { protocolVersion: '2025-11-25', capabilities: {}, clientInfo });
  send({ method: 'notifications/initialized' });
  const { tools } = await request('tools/list', {});
  if (!isObject(serverInfo) || !Array.isArray(tools)) throw new Error('Its answers are not those of an MCP server.');
  return `${serverInfo.name} ${serverInfo.version} answers, and lists ${tools.length} tools.`;
}
