import dbus, { type ConnectionOptions, type Message, type MessageBus } from 'dbus-native';
import type { DbusBinding } from '../../model/bindings/desktop.js';
import { BridgeError } from '../../model/errors.js';
import { LIMITS } from '../../model/limits.js';
import { untilAborted } from '../../system/abort.js';
import { addressOf, transportsOf } from './address.js';
import { callError, unreachable } from './errors.js';

export type Target = Pick<DbusBinding, 'service' | 'objectPath' | 'interface'>;
type Request = Pick<Message, 'member' | 'signature' | 'body' | 'flags'>;

const DAEMON: Target = {
  service: 'org.freedesktop.DBus',
  objectPath: '/org/freedesktop/DBus',
  interface: 'org.freedesktop.DBus',
};
const NO_REPLY_EXPECTED = 1;

/** One connection to a message bus. The bus itself starts a service that is installed but not running. */
export class Bus {
  isOpen = true;
  private client: MessageBus | undefined;
  private readonly connected: Promise<MessageBus>;

  constructor(name: DbusBinding['bus'], env: NodeJS.ProcessEnv) {
    this.connected = this.connect(name, addressOf(name, env));
  }

  /** Calls a method and resolves to the values of its reply. */
  async call(target: Target, request: Request, signal: AbortSignal): Promise<unknown[]> {
    const client = await untilAborted(this.connected, signal);
    const message = messageTo(target, request);
    const reply = send(client, message, signal).catch((error: unknown) => {
      throw callError(error, message);
    });
    return untilAborted(reply, signal);
  }

  /**
   * Calls a method that never replies. The bus keeps messages in order, so its reply to a second call proves that the
   * first was sent.
   */
  async callWithoutReply(target: Target, request: Request, signal: AbortSignal): Promise<void> {
    const waiting = new AbortController();
    await Promise.race([
      this.call(target, { ...request, flags: NO_REPLY_EXPECTED }, AbortSignal.any([signal, waiting.signal])),
      this.call(DAEMON, { member: 'GetId' }, signal),
    ]).finally(() => waiting.abort());
  }

  close(): void {
    this.isOpen = false;
    this.client?.connection.stream.destroy();
  }

  private async connect(name: DbusBinding['bus'], address: string): Promise<MessageBus> {
    let failure: unknown = 'it names no transport';
    for (const transport of transportsOf(address)) {
      if (!this.isOpen) break;
      try {
        return await this.sayHello(transport);
      } catch (error) {
        failure = error;
        this.client?.connection.stream.destroy();
      }
    }
    this.close();
    throw unreachable(name, address, failure);
  }

  private async sayHello(transport: ConnectionOptions): Promise<MessageBus> {
    const client = dbus.createClient({
      ...transport,
      // Send `Hello` here: when the library sends it, a failure is an uncaught exception.
      direct: true,
      plainValues: true,
      variants: 'plain',
      returnBigInt: true,
      ayBuffer: false,
      maxMessageSize: LIMITS.replyBytes,
    });
    this.client = client;
    let isConnected = false;
    for (const event of ['error', 'handlerError', 'end', 'close']) {
      client.connection.on(event, () => (isConnected ? this.close() : client.connection.stream.destroy()));
    }
    await send(client, messageTo(DAEMON, { member: 'Hello' }));
    isConnected = true;
    return client;
  }
}

/** Validates names first: the library does not, and a malformed one makes the bus drop the app's whole connection. */
function messageTo(target: Target, request: Request): Message {
  for (const [what, name, isValid] of [
    ['service name', target.service, dbus.isValidBusName],
    ['object path', target.objectPath, dbus.isValidObjectPath],
    ['interface name', target.interface, dbus.isValidInterfaceName],
    ['method name', request.member, dbus.isValidMemberName],
  ] as const) {
    if (isValid(name)) continue;
    throw new BridgeError('EXECUTION_ERROR', `"${name}" is not a valid D-Bus ${what}. Correct the descriptor.`);
  }
  return { destination: target.service, path: target.objectPath, interface: target.interface, ...request };
}

function send(client: MessageBus, message: Message, signal?: AbortSignal): Promise<unknown[]> {
  return new Promise((resolve, reject) => {
    client.invoke({ ...message }, { signal }, (error, ...values) => (error ? reject(error) : resolve(values)));
  });
}
