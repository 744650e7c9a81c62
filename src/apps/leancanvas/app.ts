import type { Action, AppDefinition } from '../../model/action.js';
import { defineAction, defineApp } from '../../sdk/define.js';
import { addInput, createInput, pathInput, readInput, removeInput, renderInput, updateInput } from './inputs.js';
import { type CanvasContext, type CanvasServices, SECTIONS } from './model.js';

const GUIDE = `A Lean Canvas is a one-page business model: nine sections of short notes, called items.

- The sections are ${SECTIONS.join(', ')}. Start with problem and customerSegments.
- A path is relative to the first root, and ".leancanvas" may be left off.
- Give an item one idea and a short title. Mark it as an assumption until there is evidence for or against it.
- "weight" and "unit" size an item, as in 40 and "EUR a month". "threadIds" name threads made in the vendor's editor.
- Run validate to see what is still missing, and render to show the board to the user.`;

/** Only these declarations load at start-up. The code behind each action loads on its first call. */
export function createLeanCanvasApp(services: CanvasServices): AppDefinition<CanvasServices> {
  return defineApp({
    id: 'leancanvas',
    name: 'Lean Canvas',
    description: 'Draft, revise and draw one-page business models in .leancanvas files.',
    docs: GUIDE,
    services,
    // Remote callers are still restricted by the `remoteHostAccess` setting, which an operator can turn on.
    actions: declareActions().map((action) => ({ ...action, visibility: 'public' })),
  });
}

function declareActions(): Action<unknown, unknown, CanvasServices>[] {
  return [
    defineAction({
      name: 'list',
      title: 'List canvases',
      description: 'List the Lean Canvas files.',
      sideEffects: 'read',
      run: async (_input, context: CanvasContext) => (await import('./operations/list.js')).listCanvases(context),
    }),
    defineAction({
      name: 'create',
      title: 'Create a canvas',
      description: 'Create a Lean Canvas (a one-page business model) as a .leancanvas file. Never overwrites.',
      input: createInput,
      idempotency: 'non_idempotent',
      run: async (input, context: CanvasContext) =>
        (await import('./operations/create.js')).createCanvas(input, context),
    }),
    defineAction({
      name: 'read',
      title: 'Read a canvas',
      description: 'Read a Lean Canvas, or one section, with item ids.',
      input: readInput,
      sideEffects: 'read',
      run: async (input, context: CanvasContext) => (await import('./operations/read.js')).readCanvas(input, context),
    }),
    defineAction({
      name: 'add_item',
      description: 'Add a note to a Lean Canvas section.',
      input: addInput,
      idempotency: 'non_idempotent',
      run: async (input, context: CanvasContext) => (await import('./operations/items.js')).addItem(input, context),
    }),
    defineAction({
      name: 'update_item',
      description: 'Change a Lean Canvas note. "section" moves it; "clear" removes fields.',
      input: updateInput,
      idempotency: 'idempotent',
      run: async (input, context: CanvasContext) => (await import('./operations/items.js')).updateItem(input, context),
    }),
    defineAction({
      name: 'remove_item',
      description: 'Remove a Lean Canvas note and its links. Returns them, for add_item to put back.',
      input: removeInput,
      idempotency: 'idempotent',
      run: async (input, context: CanvasContext) => (await import('./operations/items.js')).removeItem(input, context),
    }),
    defineAction({
      name: 'validate',
      title: 'Validate a canvas',
      description: 'Check a Lean Canvas for format errors, empty sections and untested assumptions.',
      input: pathInput,
      sideEffects: 'read',
      run: async (input, context: CanvasContext) =>
        (await import('./operations/validate.js')).validateCanvas(input, context),
    }),
    defineAction({
      name: 'render',
      title: 'Render a canvas',
      description: 'Draw a Lean Canvas as a board. Returns it, or writes it to the file "output".',
      input: renderInput,
      idempotency: 'idempotent',
      run: async (input, context: CanvasContext) =>
        (await import('./operations/render.js')).renderCanvas(input, context),
    }),
  ];
}
