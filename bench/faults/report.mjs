import { printTable } from '../lib/measure.mjs';

export const whole = (value) => Math.round(value).toLocaleString('en');

export const milliseconds = (value) => `${whole(value)} ms`;

/** Such as "22 ok, 2 LIMIT_EXCEEDED". */
export function tally(outcomes) {
  const countOf = (outcome) => outcomes.filter((other) => other === outcome).length;
  return [...new Set(outcomes)].map((outcome) => `${whole(countOf(outcome))} ${outcome}`).join(', ');
}

/** Turns lists of offenders, by the name of what is wrong with them, into one line for each list that is not empty. */
export function violationsOf(where, findings) {
  return Object.entries(findings)
    .filter(([, found]) => found.length > 0)
    .map(([name, found]) => {
      const more = found.length > 5 ? `; and ${whole(found.length - 5)} more` : '';
      return `${where}. ${name}: ${found.slice(0, 5).join('; ')}${more}`;
    });
}

/** Prints objects that have the same keys as a table, with the keys as its header. */
export function printRows(rows) {
  printTable(Object.keys(rows[0]), rows.map(Object.values));
}
