import { execFileSync } from 'node:child_process';
import type { TestContext } from 'vitest';
import { findCommand, needPackage } from './needs.js';
import type { Sandbox } from './sandbox.js';

const RECIPE = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -subj /O=Acme/CN=Root';

/** A certificate for loopback that Acme issued to itself: as a server's `identity`, and as a file to trust. */
export function selfSigned(context: TestContext, box: Sandbox) {
  needPackage(context, 'openssl', findCommand('openssl'));
  const args = [...RECIPE.split(' '), '-addext', 'subjectAltName=IP:127.0.0.1,DNS:localhost'];
  const [key, cert] = execFileSync('openssl', args, { encoding: 'utf8', stdio: 'pipe' }).split(/(?=-----BEGIN CERT)/);
  return { identity: { key, cert }, caFile: box.write('ca.pem', cert) };
}
