import type { Template, ValueTemplate } from '../template.js';

/** `request` sends the AAI request envelope for that tool name and reads the response envelope. */
export type AppleScriptBinding = { kind: 'apple-script' } & (
  | { request: string; bundleId: string; eventClass: string; eventId: string }
  | { language: 'applescript' | 'jxa'; script: Template }
);

export type ComBinding = { kind: 'com' } & (
  | { request: string; progId: string }
  | { steps: ComStep[]; progId?: string }
);

export type ComStep =
  | { action: 'create'; into: string; progId: string }
  | { action: 'call'; object: string; method: string; args: ValueTemplate[]; into?: string }
  | { action: 'set'; object: string; property: string; value: ValueTemplate }
  | { action: 'get'; object: string; property: string; into?: string }
  | { action: 'return'; value: ValueTemplate };

export type DbusBinding = {
  kind: 'dbus';
  bus: 'session' | 'system';
  service: string;
  objectPath: string;
  interface: string;
} & (
  | { request: string }
  | {
      method: string;
      /** Argument names, in the method's order. */
      positional: string[];
    }
);
