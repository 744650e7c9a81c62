import type { Problem } from '../../../model/problem.js';
import type { AppSummary } from '../api/types.js';
import { type Child, h } from '../ui/dom.js';
import { count } from '../ui/format.js';
import { badge } from '../ui/parts.js';

const TONES = { error: 'bad', warning: 'warn', info: 'plain' } as const;
const SHOWN_UNFOLDED = 8;

export function stateBadge(app: AppSummary): Child {
  const faults = app.problems.filter(({ severity }) => severity !== 'info');
  if (app.unavailable !== undefined) return badge('bad', 'Unavailable');
  if (app.needsSignIn) return badge('warn', 'Needs sign-in');
  return faults.length > 0 ? badge('warn', count(faults.length, 'problem')) : badge('good', 'Ready');
}

export function problemList(problems: Problem[]): Child {
  const row = ({ severity, message, source, line, column = 1 }: Problem): Child => {
    const position = line === undefined ? source : `${source}:${line}:${column}`;
    return h(
      'li.entry',
      h('div', h('p', message), h('code.muted', position)),
      h('div.row', badge(TONES[severity], severity)),
    );
  };
  const rest = problems.slice(SHOWN_UNFOLDED);
  return [
    h('ul.panel', problems.slice(0, SHOWN_UNFOLDED).map(row)),
    rest.length > 0 && h('details', h('summary', `${rest.length} more`), h('ul.panel', rest.map(row))),
  ];
}
