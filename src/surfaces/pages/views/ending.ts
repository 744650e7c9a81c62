import { html } from 'hono/html';
import { oneLine, visible } from '../../../policy/shown.js';
import type { AppProfile } from '../../../policy/types.js';
import type { Ending } from '../steps.js';
import { iconEmblem, type View } from './frame.js';

const GO_BACK = 'You can close this tab. If your agent has stopped waiting, ask it to try again.';
const NOTHING_RAN = 'The call was not made. You can close this tab.';

export function endingView(app: AppProfile, ending: Ending): View {
  const name = oneLine(app.name);
  const views: Record<Ending, View> = {
    approved: { title: 'Allowed', subtitle: GO_BACK, emblem: iconEmblem('good', 'check') },
    'signed-in': { title: `Signed in to ${name}`, subtitle: GO_BACK, emblem: iconEmblem('good', 'check') },
    rejected: { title: 'Not allowed', subtitle: NOTHING_RAN, emblem: iconEmblem('bad', 'cross') },
    'not-signed-in': { title: 'Sign-in cancelled', subtitle: NOTHING_RAN, emblem: iconEmblem('bad', 'cross') },
    gone: {
      title: 'This request no longer waits',
      subtitle: 'It expired or was withdrawn. Ask your agent to try again.',
      emblem: iconEmblem('warn', 'clock'),
    },
  };
  return views[ending];
}

export function deadLinkView(): View {
  return {
    title: 'This link no longer works',
    subtitle: html`It opens once, and expires after a few minutes. Ask your agent to try again, or run
      <code>aai-bridge approvals</code> in a terminal.`,
    emblem: iconEmblem('warn', 'clock'),
  };
}

export function failureView(message: string): View {
  return { title: 'That did not work', subtitle: visible(message), emblem: iconEmblem('bad', 'alert') };
}
