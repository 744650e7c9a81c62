import querystring from 'node:querystring';
import dbus, { type ConnectionOptions, type Message, type MessageBus } from 'dbus-native';
import type { DbusBinding } from '../../model/bindings/desktop.js';
import { LIMITS } from '../../model/limits.js';
import { untilAborted } from '../../system/abort.js';
import { callError, unreachable } from './errors.js';

export type Target = Pick<DbusBinding, 'service' | 'objectPath' | 'interface'>;

const HELLO: Message = {
  destination: 'org.freedesktop.DBus',
  path: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
  member: 'Hello',
};

/** One connection to a message bus. The bus itself starts a service that is installed but not running. */
export class Bus {
  isOpen = true;
  private readonly client: MessageBus;
  private readonly greeted: Promise<unknown>;

  constructor(name: DbusBinding['bus'], env: NodeJS.ProcessEnv) {
    const address = addressOf(name, env);
    try {
      this.client = dbus.createClient({
        ...transportFor(address),
        // Left to the library, a failed greeting is an uncaught exception.
        direct: true,
        plainValues: true,
        variants: 'plain',
        returnBigInt: true,
        ayBuffer: false,
        maxMessageSize: LIMITS.replyBytes,
      });
    } catch (error) {
      throw unreachable(name, address, error);
    }
    for (const event of ['error', 'handlerError', 'end', 'close']) this.client.connection.on(event, () => this.close());
    this.greeted = this.send(HELLO).catch((error: unknown) => {
      this.close();
      throw unreachable(name, address, error);
    });
  }

  /** The values of the reply. */
  async call(
    target: Target,
    request: Pick<Message, 'member' | 'signature' | 'body'>,
    signal: AbortSignal,
  ): Promise<unknown[]> {
    await untilAborted(this.greeted, signal);
    const message = { destination: target.service, path: target.objectPath, interface: target.interface, ...request };
    const reply = this.send(message, signal).catch((error: unknown) => {
      throw callError(error, message);
    });
    return untilAborted(reply, signal);
  }

  close(): void {
    this.isOpen = false;
    this.client.connection.stream.destroy();
  }

  private send(message: Message, signal?: AbortSignal): Promise<unknown[]> {
    return new Promise((resolve, reject) => {
      this.client.invoke({ ...message }, { signal }, (error, ...values) => (error ? reject(error) : resolve(values)));
    });
  }
}

/** MCP clients start servers with few variables, so the usual places stand in for missing ones. */
function addressOf(name: DbusBinding['bus'], env: NodeJS.ProcessEnv): string {
  if (name === 'system') return env.DBUS_SYSTEM_BUS_ADDRESS || 'unix:path=/var/run/dbus/system_bus_socket';
  return env.DBUS_SESSION_BUS_ADDRESS || `unix:path=${env.XDG_RUNTIME_DIR || `/run/user/${process.getuid?.()}`}/bus`;
}

/** The library does not undo the percent-encoding of a socket's path. */
function transportFor(address: string): ConnectionOptions {
  const path = /^unix:(?:[^;]*,)?path=([^,;]+)/.exec(address)?.[1];
  return path === undefined ? { busAddress: address } : { socket: querystring.unescape(path) };
}
