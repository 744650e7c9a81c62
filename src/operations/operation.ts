import type * as z from 'zod';
import type { CatalogApp } from '../catalog/types.js';
import type { EventListeners } from '../gateway/events/listeners.js';
import type { View } from '../gateway/view.js';
import type { Caller, Role } from '../model/caller.js';
import type { Access } from './access.js';
import type { OperationServices } from './services.js';

/** Something that a user does to the gateway, other than calling a tool. Surfaces only present it. */
export interface Operation<
  Input extends z.ZodObject = z.ZodObject,
  Output extends z.ZodType = z.ZodType,
  Context = OperationContext,
> {
  summary: string;
  access: Access;
  /** An input that names an app must be called `app_id`: the runner holds that field to the key's app limit. */
  input: Input;
  /** The inputs that only the operator may give. */
  operatorOnly?: readonly string[];
  output: Output;
  /**
   * The outcome for an `app_id` outside the key's limit, where that is not `UNKNOWN_APP`. It should be the outcome for
   * an app that does not exist.
   */
  outsideAppLimit?(input: z.output<Input>): z.output<Output>;
  handler(input: z.output<Input>, context: Context): Promise<z.output<Output>>;
}

export function defineOperation<Input extends z.ZodObject, Output extends z.ZodType, Context = OperationContext>(
  operation: Operation<Input, Output, Context> & { operatorOnly?: readonly (keyof Input['shape'])[] },
): Operation<Input, Output, Context> {
  return operation;
}

/** The only way to a handler, since nothing else can make its context. Every surface is handed one. */
export interface OperationRunner {
  /** `input` may be a function that reads it, which is called only for a caller who has access. */
  run<Input extends z.ZodObject, Output extends z.ZodType>(
    operation: Operation<Input, Output>,
    input: z.input<Input> | (() => Promise<z.input<Input>>),
    options: RunOptions,
  ): Promise<z.output<Output>>;
}

/** Who runs an operation, and through which surface. */
export interface RunOptions {
  caller: Caller;
  role: Role;
  surface: 'cli' | 'rest' | 'pages';
  signal?: AbortSignal;
  /** Loads the apps that have no cached copy yet. The app lookup calls it before it gives up on an id. */
  fetchApps?(): Promise<void>;
}

/** All that an operation gets when it runs with no gateway open. */
export type HostContext = Pick<OperationServices, 'env' | 'log'>;

export interface OperationContext extends OperationServices, Omit<RunOptions, 'fetchApps'> {
  signal: AbortSignal;
  /** The catalog as the caller sees it. */
  view: View;
  eventListeners: EventListeners;
  /** Resolves once this replica serves what has been deployed on any other. */
  catchUp(): Promise<void>;
  /**
   * The one app lookup. An app of another organisation, or outside the key's limit, is not found. Where the operation
   * could store something for the caller, the lookup records them as a user of the app.
   */
  findApp(id: string): Promise<CatalogApp | undefined>;
  /** Like `findApp`, but throws `UNKNOWN_APP`. */
  getApp(id: string): Promise<CatalogApp>;
  /** Keeps the items whose app is inside the key's limit. */
  withinAppLimit<T>(items: readonly T[], appIdOf: (item: T) => string | undefined): T[];
  /** Picks the wording whose advice can be followed on the caller's surface. */
  wording(texts: { cli: string; http: string }): string;
}
