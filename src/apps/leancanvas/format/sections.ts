import { BridgeError } from '../../../model/errors.js';
import { SECTIONS, type Section } from '../model.js';

const SHORT_NAMES: Partial<Record<Section, string[]>> = {
  uniqueValueProposition: ['uvp', 'value proposition', 'value prop'],
  customerSegments: ['customers', 'segments'],
  unfairAdvantage: ['advantage'],
  keyMetrics: ['metrics'],
  costStructure: ['costs'],
  revenueStreams: ['revenue'],
};

/** Finds a section by name, ignoring case, punctuation and a plural ending. */
export function sectionNamed(name: string): Section {
  const wanted = normaliseName(name);
  const section = SECTIONS.find((key) => [key, ...(SHORT_NAMES[key] ?? [])].map(normaliseName).includes(wanted));
  if (section !== undefined) return section;
  throw new BridgeError('INVALID_PARAMS', `There is no section ${JSON.stringify(name)}. Use ${SECTIONS.join(', ')}.`);
}

function normaliseName(name: string): string {
  return name.normalize('NFKC').toLowerCase().replace(/\P{L}/gu, '').replace(/s$/, '');
}
