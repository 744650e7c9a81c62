import type { Risk, Rules } from './app.js';
import type { Auth, OAuthClient } from './auth.js';
import type { JsonObject } from './json.js';

export type ToolMode = 'auto' | 'direct' | 'search';

/** What the user says about one app. */
export interface AppSettings {
  /** An absolute path or a URL. */
  source?: string;
  baseUrl?: string;
  headers?: Record<string, string>;
  /** Replaces the descriptor's schemes; empty for none. */
  auth?: Record<string, Auth>;
  oauth?: OAuthClient;
  /** The app's variables, each mapped to the environment variable that holds it. */
  env?: Record<string, string>;
  /** The account used when a call names none. */
  connection?: string;
  timeoutMs?: number;
  include?: string[];
  exclude?: string[];
  pinned?: boolean;
  prefix?: string | false;
  outputSchema?: boolean;
  risk?: Record<string, Risk>;
  enabled?: boolean;
  /** Lets remote callers use the app's host executors and host files. */
  remoteHostAccess?: boolean;
  /** Tells the app who is calling, in headers. */
  identityHeaders?: boolean;
}

/** `config.json` with the command line laid over it. Paths are absolute. */
export interface Config {
  apps: Record<string, AppSettings>;
  /** As clients write them. */
  mcpServers: Record<string, JsonObject>;
  registries: string[];
  scanPaths: string[];
  /** Never empty. */
  roots: string[];
  trustedOrigins: string[];
  policy: Required<Rules>;
  toolMode: ToolMode;
  /** Past either, `auto` lists only the fixed tools and pinned apps. */
  directLimit: { tools: number; bytes: number };
  timeoutMs: number;
  locale: string;
  logLevel?: string;
  /** Further certificate authorities, as a PEM file. */
  caFile?: string;
  embeddings?: { url: string; model: string; apiKeyEnv?: string };
  leancanvas?: { schema?: string };
  /** For serving a team. */
  server?: ServerSettings;
}

export interface ServerSettings {
  publicUrl?: string;
  allowedHosts?: string[];
  allowedOrigins?: string[];
  oidc?: { issuer: string; audience?: string; organizationClaim?: string; roleClaim?: string; scopes?: string[] };
}
