import type { Logger, LogLevel } from '../model/ports/logger.js';

const LEVELS: readonly string[] = ['debug', 'info', 'warn', 'error', 'silent'];

export interface LogSettings {
  level: string;
  json: boolean;
}

/** Writes to stderr, since stdout may carry the protocol. Settings are read at each message, so they may change. */
export function createLogger(settings: () => LogSettings): Logger {
  const writerFor =
    (level: LogLevel): Logger[LogLevel] =>
    (message, fields) => {
      const { level: threshold, json } = settings();
      const rank = LEVELS.includes(threshold) ? LEVELS.indexOf(threshold) : LEVELS.indexOf('warn');
      if (LEVELS.indexOf(level) < rank) return;
      const line = json
        ? JSON.stringify({ time: new Date().toISOString(), level, message, ...fields })
        : `aai-bridge ${level}: ${message}${fields === undefined ? '' : ` ${JSON.stringify(fields)}`}`;
      process.stderr.write(`${line}\n`);
    };
  return { debug: writerFor('debug'), info: writerFor('info'), warn: writerFor('warn'), error: writerFor('error') };
}
