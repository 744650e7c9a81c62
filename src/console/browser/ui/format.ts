const UNITS = [
  ['day', 86_400_000],
  ['hour', 3_600_000],
  ['minute', 60_000],
] as const;

export function number(value: number, maximumFractionDigits = 0): string {
  return value.toLocaleString('en', { maximumFractionDigits });
}

export function count(amount: number, noun: string): string {
  return `${number(amount)} ${noun}${amount === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  return ms < 1000 ? `${number(ms, ms < 10 ? 1 : 0)} ms` : `${number(ms / 1000, 1)} s`;
}

export function size(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 1e6 ? `${number(bytes / 1000, 1)} kB` : `${number(bytes / 1e6, 1)} MB`;
}

export function ago(time: number): string {
  const elapsed = Date.now() - time;
  const unit = UNITS.find(([, ms]) => elapsed >= ms);
  return unit === undefined ? 'just now' : `${count(Math.floor(elapsed / unit[1]), unit[0])} ago`;
}

export function clock(time: number, options: Intl.DateTimeFormatOptions = {}): string {
  return new Date(time).toLocaleString('en', { hour: '2-digit', minute: '2-digit', hourCycle: 'h23', ...options });
}
