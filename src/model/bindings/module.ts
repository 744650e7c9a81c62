/**
 * An action of an app made with `defineApp`, which runs in this process. The app's `source` identifies the definition.
 */
export interface ModuleBinding {
  kind: 'module';
  action: string;
}
