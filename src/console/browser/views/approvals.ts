import type { UserRequest } from '../../../model/user-request.js';
import { type Child, fill, h } from '../ui/dom.js';
import { empty, failure, heading } from '../ui/parts.js';
import type { ViewContext } from '../view.js';
import { requestCard } from './request.js';

const SETTLE_MS = 700;

export function approvalsView(context: ViewContext): Child {
  const nothing = empty(
    'inbox',
    'Nothing is waiting',
    'When an agent first uses an app, or wants to make a high-risk call, it shows up here at once.',
  );
  return [
    heading('Approvals', 'Calls that wait for your answer. An agent can never answer for you.'),
    pendingRequests(context, () => true, nothing),
  ];
}

/** Cards stay as they are while others come and go, so a note that is being typed is never lost. */
export function pendingRequests(
  context: ViewContext,
  isShown: (request: UserRequest) => boolean,
  otherwise: Child,
): HTMLElement {
  const { api, changes, signal } = context;
  const cards = new Map<string, HTMLElement>();
  const status = h('div.slot');
  const element = h('div.view', status);
  let latest = 0;
  async function reload(): Promise<void> {
    const attempt = ++latest;
    try {
      const requests = (await api.approvals()).filter(isShown);
      if (attempt !== latest) return;
      for (const [id, card] of cards) {
        if (requests.some((request) => request.id === id)) continue;
        cards.delete(id);
        card.remove();
        // The next card moves up under the pointer, and must not take a click that was meant for this one.
        element.animate({ pointerEvents: ['none', 'none'] }, SETTLE_MS);
      }
      for (const request of requests.filter(({ id }) => !cards.has(id)))
        cards.set(request.id, element.appendChild(requestCard(context, request, reload)));
      fill(status, requests.length === 0 && otherwise);
    } catch (error) {
      fill(status, failure(error));
    }
  }
  changes.on(['approvals'], reload, signal);
  void reload();
  return element;
}
