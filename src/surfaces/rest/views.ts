import { choicesFor } from '../../dialog/choices.js';
import type { Task } from '../../gateway/tasks/task.js';
import type { Caller } from '../../model/caller.js';
import type { AuditEntry } from '../../model/ports/store.js';
import type { CallResult } from '../../model/result.js';
import type { AppProfile, UserRequest } from '../../model/user-request.js';
import { profileFor } from '../../policy/facts.js';
import { tryParseJson } from '../../system/json.js';
import { snakeCased } from './envelope.js';

/** The app's reply as JSON where it is JSON, and beside it whatever else the call gave. */
export function resultView({ content }: CallResult): object {
  const [first, ...rest] = content;
  if (first?.type !== 'text') return { result: null, attachments: content };
  return { result: jsonOrText(first.text), attachments: rest };
}

export function taskView({ id, app, error, ...task }: Task): object {
  const failure = error && `${error.code}: ${error.message}`;
  return { task_id: id, call_id: id, app_id: app, ...snakeCased(task), error: failure };
}

export function requestView(request: UserRequest, caller: Caller): object {
  const { id, app, ...rest } = request;
  const choices = choicesFor(request).map(({ label, answer: { approve, ...answer } }) => ({
    label,
    answer: { approved: approve, ...answer },
  }));
  return { request_id: id, app_id: app.id, app: profileView(app, caller), ...snakeCased({ ...rest, choices }) };
}

export function profileView(profile: AppProfile, caller: Caller): object {
  const { allowPrivate: _, ...shown } = profileFor(caller, profile);
  return snakeCased(shown);
}

export function callView({ id, app, ...entry }: AuditEntry): object {
  return { call_id: id, app_id: app, ...snakeCased(entry) };
}

function jsonOrText(text: string): unknown {
  try {
    const value = tryParseJson(text);
    return value === undefined ? text : value;
  } catch {
    // It nests too deeply to be handled as data, and the call has run.
    return text;
  }
}
