import type { FileAccess } from '../../model/ports/file-access.js';

export const FORMAT_ID = 'totally-lean/canvas-export@1';
export const EXTENSION = '.leancanvas';

export const SECTION_TITLES = {
  problem: 'Problem',
  solution: 'Solution',
  uniqueValueProposition: 'Unique Value Proposition',
  channels: 'Channels',
  customerSegments: 'Customer Segments',
  unfairAdvantage: 'Unfair Advantage',
  keyMetrics: 'Key Metrics',
  costStructure: 'Cost Structure',
  revenueStreams: 'Revenue Streams',
} as const;

export type Section = keyof typeof SECTION_TITLES;

export const SECTIONS = Object.keys(SECTION_TITLES) as readonly Section[];
export const COLORS = ['amber', 'rose', 'sky', 'lime', 'violet', 'orange'] as const;
export const VALIDATIONS = ['validated', 'assumption', 'invalidated'] as const;
export const OPTIONAL_FIELDS = ['description', 'color', 'threadIds', 'validation', 'weight', 'unit'] as const;
export const RENDER_FORMATS = ['markdown', 'svg', 'html'] as const;

export type Color = (typeof COLORS)[number];
export type Validation = (typeof VALIDATIONS)[number];
export type RenderFormat = (typeof RENDER_FORMATS)[number];

export interface CanvasServices {
  /** The user's copy of the vendor's JSON Schema, if the config names one. */
  vendorSchemaPath(): string | undefined;
}

/** The part of an action's context that the operations use. */
export interface CanvasContext {
  services: CanvasServices;
  files: FileAccess;
  signal: AbortSignal;
}
