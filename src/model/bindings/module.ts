/** An action of an app made with `defineApp`, which runs in this process. */
export interface ModuleBinding {
  kind: 'module';
  action: string;
}
