import type { LegacyReaders } from '../src/sources/compiled-from.js';

export const formats: LegacyReaders['formats'];
export const withListings: LegacyReaders['withListings'];
