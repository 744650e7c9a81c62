import type { App, Check } from '../../model/app.js';
import { isObject } from '../../model/json.js';
import type { Descriptor, ReadResult } from '../../model/ports/format.js';
import { resolveUserPath } from '../../system/paths.js';
import { compact, unlessEmpty } from '../common/compact.js';
import { Field } from '../common/field.js';
import { Problems } from '../common/problems.js';
import { Variables } from '../common/variables.js';
import type { ReadContext } from './context.js';
import { dialectOf } from './dialect.js';
import { readIdentity } from './identity.js';
import { readMultiPlatform } from './multi-platform.js';
import { readPointer } from './pointer.js';
import { readSinglePlatform } from './single-platform.js';

const READERS = { 'multi-platform': readMultiPlatform, 'single-platform': readSinglePlatform, pointer: readPointer };
const SCHEMA_DIALECTS = ['draft-07', '2020-12', 'openapi-3.0', 'openapi-3.1'] as const;

export function readAai(descriptor: Descriptor): ReadResult {
  const problems = new Problems(descriptor);
  const root = new Field(descriptor.document?.value);
  const app = problems.attempt(() => readApp(root, { descriptor, problems, variables: new Variables() }));
  return { apps: app === undefined ? [] : [app], problems: problems.list };
}

function readApp(root: Field, context: ReadContext): App {
  const { problems, variables } = context;
  const dialect = dialectOf(root.value);
  if (dialect === 'draft') {
    throw root.error(
      'is in the draft aai.json dialect with "identity" and "runtimes", which is unsupported. Rewrite it with "app", "execution" and "tools".',
    );
  }
  if (dialect === undefined) throw explainShape(root);
  const identity = readIdentity(root, context);
  const result = READERS[dialect](root, context, identity.id);
  const checks = root.get('discovery').get('checks').items();
  return compact({
    ...identity,
    format: 'aai',
    ...result,
    guide: problems.optional(() => root.get('guide').string()),
    setup: problems.optional(() => root.get('setup').string()),
    schemaDialect: root.get('schemaDialect').choice(SCHEMA_DIALECTS),
    definitions: root.get('$defs').object(),
    variables: unlessEmpty(variables.list),
    checks: unlessEmpty(checks.flatMap((check) => problems.attempt(() => readCheck(check, context)) ?? [])),
  });
}

function explainShape(root: Field): Error {
  if (!isObject(root.value)) return root.expected('an object with "app", "execution" and "tools"');
  const platforms = root.get('platforms');
  if (platforms.isPresent) return platforms.expected('an object with a key for each platform, such as "web"');
  const app = root.get('app');
  if (!isObject(app.value)) return app.expected('an object with the "id", "name" and "description" of the app');
  return root.get('tools').expected('a list of tools, each with "name", "description" and "parameters"');
}

function readCheck(check: Field, { descriptor }: ReadContext): Check {
  const kind = check.get('kind').requiredChoice(['command', 'file', 'path', 'directory']);
  if (kind === 'command') return { kind, command: check.get('command').requiredString('git') };
  const path = resolveUserPath(check.get('path').requiredString('/opt/example'), descriptor.files?.directory ?? '.');
  return { kind: kind === 'file' ? 'file' : 'directory', path };
}
