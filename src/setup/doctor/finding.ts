export type Finding = { subject: string; message: string } & (
  | { status: 'ok' }
  /** `fix` is the next step. */
  | { status: 'warning' | 'error'; fix: string }
);

export function ok(subject: string, message: string): Finding {
  return { subject, status: 'ok', message };
}

export function warning(subject: string, message: string, fix: string): Finding {
  return { subject, status: 'warning', message, fix };
}

export function failure(subject: string, message: string, fix: string): Finding {
  return { subject, status: 'error', message, fix };
}
