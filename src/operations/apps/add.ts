import { existsSync } from 'node:fs';
import * as z from 'zod';
import { LOCAL_OWNER, localCaller } from '../../model/caller.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import { CHANNELS, type InstalledApp } from '../../model/installed-app.js';
import { formatProblem, type Problem } from '../../model/problem.js';
import type { AppProfile, Description } from '../../model/user-request.js';
import { createSettingsApplier } from '../../sources/settings.js';
import { isWebUrl, resolveUserPath } from '../../system/paths.js';
import { didYouMean } from '../../system/text/suggest.js';
import { callback } from '../input.js';
import { defineOperation } from '../operation.js';
import { APP_PROFILE, DESCRIPTION } from '../schemas.js';
import type { OperationServices } from '../services.js';
import type { InstallPlan } from './install-plan.js';
import { planInstallFromPath, planInstallFromUrl } from './install-plan.js';
import { shippedApps } from './shipped.js';

/** What the user is about to agree to. */
interface Addition extends Description {
  app: AppProfile;
  /** Installs the app, and unless told otherwise records consent to it for all of the user's clients. */
  accept(options?: { consent: boolean }): Promise<AddedApp>;
}

interface AddedApp {
  id: string;
  folder: string;
  toolCount: number;
  notes: string[];
  problems: Problem[];
}

const USER = localCaller('cli');

export const prepareAddition = defineOperation({
  summary: 'Read an app that is to be installed into the home, and say what it can touch. `accept` then installs it.',
  access: 'operator',
  input: z.strictObject({
    target: z.string().describe('A path, a URL, or the name of an app that comes with aai-bridge.'),
    cwd: z.string(),
  }),
  output: DESCRIPTION.extend({ app: APP_PROFILE, accept: callback<Addition['accept']>() }),
  handler: ({ target, cwd }, context) => proposeApp(target, cwd, context),
});

/** Reads the app at a path or URL, or the shipped one of that name. Nothing is written or run until it is accepted. */
export async function proposeApp(target: string, cwd: string, services: OperationServices): Promise<Addition> {
  const plan = await (isWebUrl(target)
    ? planInstallFromUrl(target, services)
    : planInstallFromPath(locate(target, cwd), services));
  const installed = createSettingsApplier()(plan.installed, services.config());
  assertServable(installed, services);
  return {
    ...(await services.policy.describeApp(installed)),
    accept: (options) => install(plan, options?.consent ?? true, services),
  };
}

async function install(
  plan: InstallPlan,
  consent: boolean,
  { catalog, policy, listServers }: OperationServices,
): Promise<AddedApp> {
  const { id } = plan.installed.app;
  const { folder, notes } = await plan.install();
  await catalog.reload();
  const installed = catalog.findApp(id, USER)?.installed;
  if (installed === undefined) {
    const reasons = catalog.problems().filter(({ source }) => source.startsWith(folder));
    const message = `The copy in ${folder} does not load as "${id}". ${reasons.map(formatProblem).join(' ')} Serve the original as a "source" in config.json instead.`;
    throw new BridgeError('INVALID_REQUEST', message);
  }
  if (consent) {
    await policy.grantConsent(LOCAL_OWNER, installed);
    // With consent, the app's MCP servers may be started. Their listings are cached, so the next launch need not wait.
    await listServers(installed).catch((error: unknown) =>
      notes.push(`Its tools could not be listed: ${messageOf(error)}`),
    );
    await catalog.reload();
  }
  const app = catalog.findApp(id, USER);
  const problems = catalog.problems().filter((problem) => problem.app === id || problem.source === installed.source);
  const unavailable = app?.unavailable === undefined ? [] : [`It cannot be used here yet: ${app.unavailable}`];
  return { id, folder, toolCount: app?.tools().length ?? 0, notes: [...notes, ...unavailable], problems };
}

/** A shipped app wins over a folder of the same name, so that a project cannot pass off its own `github`. */
function locate(target: string, cwd: string): string {
  const shipped = shippedApps();
  const folder = shipped.get(target.toLowerCase());
  if (folder !== undefined) return folder;
  const names = [...shipped.keys()];
  const path = resolveUserPath(target, cwd);
  if (target !== '' && existsSync(path)) return path;
  const hint = /[\\/.]/.test(target)
    ? ' Check the path, or start a web address with https://.'
    : `${didYouMean(target, names)} The apps that come with aai-bridge: ${names.join(', ')}.`;
  throw new BridgeError('NOT_FOUND', `There is no file, folder or app named "${target}".${hint}`);
}

function assertServable({ app: { id }, channel, settings }: InstalledApp, { catalog }: OperationServices): void {
  if (settings.enabled === false) {
    throw new BridgeError('INVALID_REQUEST', `"${id}" is turned off in config.json. Remove "enabled" there first.`);
  }
  const existing = catalog.findApp(id, USER)?.installed;
  if (existing === undefined || CHANNELS.indexOf(existing.channel) >= CHANNELS.indexOf(channel)) return;
  throw new BridgeError(
    'INVALID_REQUEST',
    `The id "${id}" is taken by ${existing.source}. Remove that app, or give this one another id as a "source" in config.json.`,
  );
}
