// Consent to a tool stays valid while either its compiled form or its descriptor matches the stored pin. When only one
// of the two has changed, the pin is updated, so that a later change to the other does not prompt the user either.

import type { Tool } from '../model/app.js';
import { RISKS } from '../model/app.js';
import { own } from '../model/json.js';
import { digestOf } from '../system/hash.js';
import type { ConsentFingerprint, Pin } from './fingerprint.js';
import type { Grant } from './grants.js';

/** Whether `carryOver` could change this tool's entry in the grant. It runs on every call, so it must be cheap. */
export function isOutdated(grant: Grant, tool: Tool, fingerprint: ConsentFingerprint): boolean {
  if (isFirstListing(grant, fingerprint)) return true;
  const pin = own(grant.tools, tool.name);
  if (pin === undefined) return grant.wholeApp && fingerprint.declares(tool.name);
  return pin.digest !== fingerprint.pinOf(tool).digest || pin.descriptor !== fingerprint.descriptor;
}

/**
 * Returns a function that updates a grant to the current app, wherever the user's consent still applies. That function
 * returns the same object if nothing changes. `called` may include prompts and resources.
 */
export async function carryOver(
  grants: Grant[],
  called: Tool[],
  fingerprint: ConsentFingerprint,
): Promise<(grant: Grant) => Grant> {
  const declared = fingerprint.allPins();
  const current = { ...declared, ...Object.fromEntries(called.map((tool) => [tool.name, fingerprint.pinOf(tool)])) };
  const legacy = grants.some((grant) => needsLegacy(grant, declared))
    ? (await fingerprint.asLegacy())?.allPins()
    : undefined;

  function coversDescriptor(grant: Grant): boolean {
    if (!grant.wholeApp) return false;
    if (isFirstListing(grant, fingerprint)) return true;
    return grant.descriptor === undefined
      ? pinsAll(grant, legacy ?? declared)
      : grant.descriptor === fingerprint.descriptor;
  }

  return (grant) => {
    const agreedToAll = coversDescriptor(grant);
    const tools = Object.entries(grant.tools).map(([name, pin]) => {
      const fresh = own(current, name);
      return [name, fresh !== undefined && stillHolds(pin, fresh, own(legacy, name)) ? { ...pin, ...fresh } : pin];
    });
    // Consent to the whole descriptor also covers a tool that only a better reader finds in it.
    const whole = agreedToAll && {
      descriptor: fingerprint.descriptor,
      awaitsListing: grant.awaitsListing && fingerprint.awaitsListing,
    };
    const next: Grant = { ...grant, ...whole, tools: { ...(agreedToAll && declared), ...Object.fromEntries(tools) } };
    return digestOf(next) === digestOf(grant) ? grant : next;
  };
}

/** Consent that was given before the app's MCP servers had listed their tools covers what they list first. */
function isFirstListing(grant: Grant, fingerprint: ConsentFingerprint): boolean {
  return grant.awaitsListing === true && grant.factsDigest === fingerprint.factsDigest && !fingerprint.awaitsListing;
}

/** `legacy` is the same tool as release 0.1.0 compiles it from today's descriptor. */
function stillHolds(pin: Pin, fresh: Pin, legacy: Pin | undefined): boolean {
  if (pin.digest === fresh.digest) return true;
  const agreed = pin.descriptor === undefined && pin.digest === legacy?.digest ? legacy : pin;
  // The user was told the tool's risk, so a reader that rates it higher has to ask.
  const isRiskier = RISKS.indexOf(fresh.risk ?? 'high') > RISKS.indexOf(agreed.risk ?? 'low');
  return agreed.descriptor !== undefined && agreed.descriptor === fresh.descriptor && !isRiskier;
}

/** Whether a grant from release 0.1.0 differs from the current tools, possibly only because a reader has changed. */
function needsLegacy(grant: Grant, declared: Record<string, Pin>): boolean {
  return Object.entries(declared).some(([name, { digest }]) => {
    const pin = own(grant.tools, name);
    if (pin === undefined) return grant.wholeApp && grant.descriptor === undefined;
    return pin.descriptor === undefined && pin.digest !== digest;
  });
}

function pinsAll(grant: Grant, pins: Record<string, Pin>): boolean {
  return Object.entries(pins).every(([name, { digest }]) => own(grant.tools, name)?.digest === digest);
}
