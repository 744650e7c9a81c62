import { isObject, type JsonObject } from '../../../model/json.js';
import type { AskUser, Question } from '../../../model/ports/policy.js';
import type { Params } from '../messages.js';

/** An era's way to reach the client's user. */
export type UserChannel = Required<Pick<AskUser, 'choose' | 'elicit'>>;

export function canElicit(capabilities: Params): boolean {
  return isObject(capabilities.elicitation);
}

/** Keeps from a client the kinds of question that it did not declare. One that names no mode has forms alone. */
export function limitToDeclaredModes(channel: UserChannel, { elicitation }: Params): Partial<UserChannel> {
  const modes = isObject(elicitation) ? elicitation : {};
  const hasUrls = modes.url !== undefined;
  const hasForms = modes.form !== undefined || !hasUrls;
  return {
    choose: hasForms ? channel.choose : undefined,
    elicit: async (params, key) =>
      (params.mode === 'url' ? hasUrls : hasForms) ? channel.elicit(params, key) : { action: 'cancel' },
  };
}

/** The field is required and has no default, because some clients accept a form with no required field unseen. */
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

/** Declining picks the first choice, which refuses. Any other answer that names no choice leaves the question open. */
export function choiceIn(answer: JsonObject, { choices }: Question): string | undefined {
  if (answer.action === 'decline') return choices[0]?.value;
  const decision = answer.action === 'accept' && isObject(answer.content) ? answer.content.decision : undefined;
  return choices.find(({ value }) => value === decision)?.value;
}
