import { existsSync } from 'node:fs';
import { LOCAL_OWNER, localCaller } from '../../model/caller.js';
import { BridgeError, messageOf } from '../../model/errors.js';
import { CHANNELS, type InstalledApp } from '../../model/installed-app.js';
import { formatProblem, type Problem } from '../../model/problem.js';
import type { AppProfile, Description } from '../../model/user-request.js';
import { createConfigurer } from '../../sources/settings.js';
import { isWebUrl, resolveUserPath } from '../../system/paths.js';
import { didYouMean } from '../../system/text/suggest.js';
import { arriveFromUrl } from './from-url.js';
import { arriveFromPath } from './install-plan.js';
import type { AppAdminServices, Arrival } from './services.js';
import { shippedApps } from './shipped.js';

/** What the user is about to agree to. */
export interface Addition extends Description {
  app: AppProfile;
  /** Installs the app, and unless told otherwise records consent to it for all of the user's clients. */
  accept(options?: { consent: boolean }): Promise<AddedApp>;
}

export interface AddedApp {
  id: string;
  folder: string;
  toolCount: number;
  notes: string[];
  problems: Problem[];
}

const USER = localCaller('cli');

/** Reads the app at a path or URL, or the shipped one of that name. Nothing is written or run until it is accepted. */
export async function proposeApp(target: string, cwd: string, services: AppAdminServices): Promise<Addition> {
  const arrival = await (isWebUrl(target)
    ? arriveFromUrl(target, services)
    : arriveFromPath(locate(target, cwd), services));
  const installed = createConfigurer()(arrival.installed, services.config());
  assertServable(installed, services);
  return {
    ...(await services.policy.describeApp(installed)),
    accept: (options) => install(arrival, options?.consent ?? true, services),
  };
}

async function install(
  arrival: Arrival,
  consent: boolean,
  { catalog, policy, listServers }: AppAdminServices,
): Promise<AddedApp> {
  const { id } = arrival.installed.app;
  const { folder, notes } = await arrival.install();
  await catalog.reload();
  const installed = catalog.findApp(id, USER)?.installed;
  if (installed === undefined) {
    const reasons = catalog.problems().filter(({ source }) => source.startsWith(folder));
    const message = `The copy in ${folder} does not load as "${id}". ${reasons.map(formatProblem).join(' ')} Serve the original as a "source" in config.json instead.`;
    throw new BridgeError('INVALID_REQUEST', message);
  }
  if (consent) {
    await policy.grantConsent(LOCAL_OWNER, installed);
    // Consent is the leave to start its servers, whose lists are kept so that the next start need not wait for them.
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

/** A bare word is a shipped app before it is a folder here, so that a project cannot pass off its own `github`. */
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

function assertServable({ app: { id }, channel, settings }: InstalledApp, { catalog }: AppAdminServices): void {
  if (settings.enabled === false) {
    throw new BridgeError('INVALID_REQUEST', `"${id}" is turned off in config.json. Remove "enabled" there first.`);
  }
  const rival = catalog.findApp(id, USER)?.installed;
  if (rival === undefined || CHANNELS.indexOf(rival.channel) >= CHANNELS.indexOf(channel)) return;
  throw new BridgeError(
    'INVALID_REQUEST',
    `The id "${id}" is taken by ${rival.source}. Remove that app, or give this one another id as a "source" in config.json.`,
  );
}
