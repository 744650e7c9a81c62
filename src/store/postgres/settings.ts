import type { ClientConfig } from 'pg';
import { BridgeError, messageOf, OperatorError, systemCodeOf } from '../../model/errors.js';
import { isCertificateError } from '../../system/http/network-error.js';

/**
 * SQLSTATE classes that retrying cannot fix: failed authentication, an unknown database, a missing privilege or table.
 */
const PERMANENT_SQLSTATE = /^(28|3D|3F|42)...$/;

export function connectionSettings(url: string): ClientConfig {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new BridgeError(
      'INVALID_REQUEST',
      'AAI_DATABASE_URL is not a PostgreSQL URL. Write it as postgres://user:password@host:5432/database, or unset it.',
    );
  }
  return {
    connectionString: url,
    fallback_application_name: 'aai-bridge',
    connectionTimeoutMillis: 5000,
    query_timeout: 15_000,
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  };
}

/** Never quotes the URL, which may hold a password. */
export function databaseError(error: unknown): BridgeError {
  if (error instanceof BridgeError) return error;
  const code = systemCodeOf(error) ?? '';
  const toCheck = settingToCheck(error, code);
  const step = toCheck === undefined ? 'Try again once it is back.' : `The gateway's operator must check ${toCheck}.`;
  return new OperatorError('SERVICE_UNAVAILABLE', `The database cannot be used: ${messageOf(error) || code}. ${step}`, {
    cause: error,
    retryable: toCheck === undefined,
  });
}

/** The setting that the operator should check, or undefined if retrying may help. */
function settingToCheck(error: unknown, code: string): string | undefined {
  if (PERMANENT_SQLSTATE.test(code) || code === 'ERR_INVALID_URL') return "AAI_DATABASE_URL and that user's rights";
  if (isCertificateError(error))
    return 'its certificate. For a private authority, add sslrootcert=<PEM file> to AAI_DATABASE_URL';
  // The only files that the driver opens are those of sslrootcert, sslcert and sslkey.
  if (Object(error).syscall === 'open') return 'the files that AAI_DATABASE_URL names';
  if (/unsupported startup parameter/.test(messageOf(error)))
    return 'AAI_DATABASE_URL, which sets a parameter that the pooler refuses. Set it with ALTER ROLE instead';
  if (/statement pooling mode/.test(messageOf(error)))
    return "the pooler's pool_mode, which must be transaction or session";
  return /does not support SSL/.test(messageOf(error)) ? 'the sslmode in AAI_DATABASE_URL' : undefined;
}
