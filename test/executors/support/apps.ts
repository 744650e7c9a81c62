import { delimiter, join } from 'node:path';
import { connectStdio } from '../../support/clients.js';
import { PROJECT } from '../../support/project.js';

export const APPS = join(PROJECT, 'test/executors/apps');

/** An aai.json for a local app. `tools` gives each tool's properties. */
export function localApp(id, execution, tools) {
  return {
    schemaVersion: '1.0',
    version: '1.0.0',
    platform: { darwin: 'macos', win32: 'windows' }[process.platform] ?? 'linux',
    app: { id, name: { en: id }, defaultLang: 'en', description: `The ${id} test app.` },
    execution,
    tools: Object.entries(tools).map(([name, properties]) => ({
      name,
      description: `Does ${name}.`,
      parameters: { type: 'object', properties },
    })),
  };
}

/** An aai.json that lists its tools by platform. Each tool's `properties` become its parameters. */
export function multiPlatformApp(appId, platform, settings, tools) {
  const listed = Object.entries(tools).map(([name, { properties = {}, ...tool }]) => ({
    name,
    description: `Does ${name}.`,
    parameters: { type: 'object', properties },
    ...tool,
  }));
  return { schema_version: '1.0', appId, name: appId, platforms: { [platform]: { ...settings, tools: listed } } };
}

/** An aai.json that points at a program which has its own tools. */
export function pointerApp(protocol, config) {
  return {
    schemaVersion: '2.0',
    version: '1.0.0',
    app: { name: { default: 'Test app' } },
    access: { protocol, config },
    exposure: { summary: 'A test app.' },
  };
}

/** Puts a shell script on the sandbox's PATH, ahead of any real command of that name. */
export function standIn(box, name, script) {
  box.write(`bin/${name}`, `#!/bin/sh\n${script}\n`, 0o755);
  box.env.PATH = join(box.root, 'bin') + delimiter + box.env.PATH;
}

/** The built command with consent given, and `run` to call a tool by `<app id>:<tool>`. */
export async function openGateway(box, options = {}, args = []) {
  const session = await connectStdio(box, ['--allow', '*', ...args], options);
  return {
    ...session,
    run: (name, toolArguments = {}) => session.call('execute_tool', { name, arguments: toolArguments }),
  };
}
