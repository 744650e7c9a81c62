import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { findCommand, needPackage } from '../../support/needs.js';
import { APPS } from './apps.js';

/** Gives the sandbox a session bus of its own, on which `org.example.App` is installed but not yet running. */
export async function privateBus(box, context) {
  needPackage(context, 'dbus-daemon', findCommand('dbus-daemon'));
  needPackage(
    context,
    'python3-dbus and python3-gi',
    spawnSync('/usr/bin/python3', ['-c', 'import dbus, gi']).status === 0,
  );
  const service = `[D-BUS Service]\nName=org.example.App\nExec=/usr/bin/python3 "${join(APPS, 'service.py')}"\n`;
  box.write('services/org.example.App.service', service);
  box.env.DBUS_SESSION_BUS_ADDRESS = `unix:path=${box.root}/private%20bus`;
  const config = box.write(
    'bus.conf',
    `<busconfig>
      <listen>${box.env.DBUS_SESSION_BUS_ADDRESS}</listen>
      <servicedir>${box.root}/services</servicedir>
      <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
    </busconfig>`,
  );
  const daemon = spawn('dbus-daemon', ['--config-file', config, '--print-address'], {
    env: box.env,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  const exited = once(daemon, 'exit');
  const stop = async () => {
    daemon.kill();
    await exited;
  };
  onTestFinished(stop);
  await once(daemon.stdout, 'data');
  return { stop };
}
