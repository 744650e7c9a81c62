const OPERATIONS = [
  'session/new',
  'session/load',
  'session/prompt',
  'session/cancel',
  'turn/start',
  'turn/poll',
  'turn/cancel',
] as const;

export type Operation = (typeof OPERATIONS)[number];

export function isOperation(name: string): name is Operation {
  return OPERATIONS.some((known) => known === name);
}

export function unknownOperationMessage(name: string): string {
  return `"${name}" is not offered for ACP agents. These are: ${OPERATIONS.join(', ')}.`;
}
