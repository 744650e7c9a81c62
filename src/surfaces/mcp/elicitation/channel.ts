import { isObject, type JsonObject } from '../../../model/json.js';
import type { Question } from '../../../model/ports/policy.js';

/** The field is required and has no default, because some clients accept a form without one unseen. */
export function formFor({ text, choices }: Question): JsonObject {
  const decision = {
    type: 'string',
    title: 'Your answer',
    enum: choices.map(({ value }) => value),
    enumNames: choices.map(({ label }) => label),
  };
  return {
    mode: 'form',
    message: text,
    requestedSchema: { type: 'object', properties: { decision }, required: ['decision'] },
  };
}

/** Declining is the refusal. Anything else that names no choice leaves the question open. */
export function choiceIn(reply: JsonObject, { choices }: Question): string | undefined {
  if (reply.action === 'decline') return choices[0]?.value;
  const decision = reply.action === 'accept' && isObject(reply.content) ? reply.content.decision : undefined;
  return choices.find(({ value }) => value === decision)?.value;
}
