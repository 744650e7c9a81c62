import type * as z from 'zod';
import { localCaller } from '../../model/caller.js';
import type { Operation, RunOptions } from '../../operations/operation.js';
import type { OpenGateway } from './cli.js';
import { withSpinner } from './output.js';

/** Whoever can run a command can read the home, and so is the operator. */
export const OPERATOR: RunOptions = { caller: localCaller('cli'), role: 'admin', surface: 'cli' };

/** A command imports its operation only when it runs, so that no command loads another's. */
export function run<Input extends z.ZodObject, Output extends z.ZodType>(
  { operations }: OpenGateway,
  operation: Operation<Input, Output>,
  input: z.input<Input>,
): Promise<z.output<Output>> {
  return operations.run(operation, input, OPERATOR);
}

/** Like `run`, but an unknown app is first looked for among the descriptors that have yet to be fetched. */
export function runOnApp<Input extends z.ZodObject, Output extends z.ZodType>(
  opened: OpenGateway,
  operation: Operation<Input, Output>,
  input: z.input<Input>,
): Promise<z.output<Output>> {
  return opened.operations.run(operation, input, { ...OPERATOR, fetchApps: () => fetchDescriptors(opened) });
}

export function fetchDescriptors({ catalog }: Pick<OpenGateway, 'catalog'>): Promise<void> {
  return withSpinner('Fetching descriptors', catalog.filled());
}
