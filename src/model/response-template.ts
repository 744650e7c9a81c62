import type { TemplatePart } from './template.js';

/** Turns a reply into text for the agent, one step at a time. */
export type ResponseStep =
  | { print: ResponseText }
  /** Keeps a value for this caller's later calls. */
  | { remember: string; value: ResponseText }
  /** Names a value, or a tuple of them, for the lines that follow. */
  | { handle: string; values: ResponseText[] }
  /** Repeats the steps for each element of the array at this path of the body. */
  | { each: string[]; steps: ResponseStep[] }
  /** Loads the buffer from this path of the body. */
  | { save: string[] }
  | { decode: string }
  /** Writes the buffer to a file inside the roots. */
  | { to: ResponseText };

export type ResponseText = ResponsePart[];

export type ResponsePart =
  | TemplatePart
  | { body: string[] }
  /** A path into the element that a loop has reached. */
  | { item: string[] }
  | { status: true }
  | { handle: string };
