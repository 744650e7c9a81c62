import type { Binding } from './binding.js';
import type { JsonObject } from './json.js';
import type { Template } from './template.js';

/** Text for a model: a skill, a command, a persona. */
export interface Prompt {
  name: string;
  title?: string;
  description: string;
  arguments?: { name: string; description?: string; required?: boolean }[];
  /** A binding takes the prompt's arguments, and answers with the JSON of MCP's `prompts/get` result. */
  content: { text: Template } | { binding: Binding };
  /** The URIs of the app's resources that the text relies on. They are named after it. */
  resources?: string[];
  /** Takes `argument` and `context`, and answers with the JSON of MCP's `completion/complete` result. */
  completion?: Binding;
  /** Fields of an upstream server's listing that are passed on as they are. */
  extra?: JsonObject;
}

export interface Resource {
  /** As the app knows it; a URI template when `template` is set. */
  uri: string;
  template?: boolean;
  name: string;
  title?: string;
  description?: string;
  mimeType?: string;
  /**
   * `file` is relative to the app's folder, and must stay inside it. A binding takes `uri`, and answers with the JSON
   * of MCP's `resources/read` result.
   */
  content: { text: string } | { file: string } | { binding: Binding };
  /** As for a prompt, over a template's variables. */
  completion?: Binding;
  /** Takes `uri`, and tells the invocation's `subscriber` of each change. */
  subscription?: Binding;
  /** Never listed: it stands for every URI that the app may know without having listed it. */
  fallback?: boolean;
  /** Fields of an upstream server's listing that are passed on as they are. */
  extra?: JsonObject;
}

/** Hears of a resource's changes, after the call that subscribed has ended. */
export interface Subscriber {
  updated(): void;
  /** The app was replaced or refuses the credentials that it was given, so only a new subscription will hear more. */
  lapsed?(): void;
  /** Ends the subscription. */
  signal: AbortSignal;
}
