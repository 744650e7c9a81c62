import type { AuditEntry } from '../../../model/ports/store.js';
import { chart } from '../ui/chart.js';
import { type Child, h } from '../ui/dom.js';
import { clock, count, duration, number } from '../ui/format.js';
import { figures } from '../ui/parts.js';

const COLUMNS = 30;
const DAY_MINUTES = 1440;
const STEP_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 360, 720];

interface Tally {
  calls: number;
  failed: number;
  median: number;
  slow: number;
}

/** Totals, and the calls over time. There is at least one. */
export function activityFigures(calls: AuditEntry[]): Child {
  const total = tally(calls);
  const spans = spansOf(calls);
  return [
    figures([
      ['Calls', number(total.calls), `from ${count(new Set(calls.map(({ client }) => client)).size, 'client')}`],
      ['Failed', `${number((100 * total.failed) / total.calls, 1)}%`, count(total.failed, 'call')],
      ['Median time', duration(total.median), 'half were quicker'],
      ['95th percentile', duration(total.slow), '1 in 20 was slower'],
    ]),
    h(
      'div.halves',
      chart({
        title: 'Calls and errors',
        series: [
          { label: 'Succeeded', color: 'strong' },
          { label: 'Failed', color: 'failed' },
        ],
        columns: spans.map(({ label, calls, failed }) => ({
          label,
          heights: [calls - failed, failed],
          summary: `${count(calls, 'call')}, ${failed} failed`,
        })),
        format: (value) => number(value),
      }),
      chart({
        title: 'Latency',
        series: [
          { label: 'Median', color: 'strong' },
          { label: '95th percentile', color: 'soft' },
        ],
        columns: spans.map(({ label, median, slow }) => ({
          label,
          heights: [median, slow - median],
          summary: `median ${duration(median)}, 95th percentile ${duration(slow)}`,
        })),
        format: duration,
      }),
    ),
  ];
}

/** Equal spans of a round length, which end with the latest call and reach back to the first. */
function spansOf(calls: AuditEntry[]): (Tally & { label: string })[] {
  const minutes = calls.map(({ time }) => Date.parse(time) / 60_000);
  const last = Math.max(...minutes);
  const least = (last - Math.min(...minutes)) / (COLUMNS - 1);
  const step = STEP_MINUTES.find((length) => length >= least) ?? Math.ceil(least / DAY_MINUTES) * DAY_MINUTES;
  const date = step * COLUMNS > DAY_MINUTES ? ({ month: 'short', day: 'numeric' } as const) : {};
  const spanOfCall = minutes.map((minute) => Math.floor(minute / step));
  return Array.from({ length: COLUMNS }, (_, column) => {
    const span = Math.floor(last / step) - COLUMNS + 1 + column;
    return {
      label: clock(span * step * 60_000, date),
      ...tally(calls.filter((_, index) => spanOfCall[index] === span)),
    };
  });
}

function tally(calls: AuditEntry[]): Tally {
  const times = calls.map(({ durationMs }) => durationMs).sort((left, right) => left - right);
  const percentile = (share: number): number => times[Math.ceil(share * times.length) - 1] ?? 0;
  const failed = calls.filter(({ outcome }) => outcome !== 'ok').length;
  return { calls: calls.length, failed, median: percentile(0.5), slow: percentile(0.95) };
}
