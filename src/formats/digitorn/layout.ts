import { isObject } from '../../model/json.js';
import { Field } from '../common/field.js';

/** The parts of an app file that a gateway uses, wherever its layout puts them. */
export interface Layout {
  app: Field;
  agents: Field[];
  modules: Map<string, Field>;
  capabilities: Field;
  runtime: Field;
  variables: Map<string, Field>;
}

/**
 * Real files mix the flat and nested layouts. The nested one wins: entry by entry, but for `capabilities` as a whole.
 */
export function readLayout(root: Field): Layout {
  const tools = root.get('tools');
  return {
    app: root.get('app'),
    agents: root.get('agents').items(),
    modules: new Map([...byId(root.get('modules')), ...byId(tools.get('modules'))]),
    capabilities: tools.get('capabilities').or(root.get('capabilities')),
    runtime: root.get('runtime', 'execution'),
    variables: new Map([...root.get('variables').entries(), ...root.get('dev').get('variables').entries()]),
  };
}

/** A map by id, or a list of bare ids and maps. */
export function byId(field: Field): [id: string, entry: Field][] {
  return field
    .items()
    .flatMap((item) =>
      isObject(item.value) ? item.entries() : [[item.requiredString('web'), new Field(undefined, item.path)]],
    );
}
