import { describe, expect, test } from 'vitest';
import { recordBrowser } from '../../support/browser.js';
import { connectStdio, ERAS } from '../../support/clients.js';
import { notesHome } from '../../support/consent.js';

describe.for(ERAS)('a %s client with elicitation', (era) => {
  test('is asked for consent once and for approval each time, and no browser opens', async () => {
    const { box, api } = await notesHome();
    const browser = recordBrowser(box);
    const asked = [];
    let reply = {};
    const elicit = (params) => {
      asked.push(params);
      return reply;
    };
    const { call } = await connectStdio(box, [], { era, name: 'Editor', elicit });
    const callWith = async (answer, ...request) => {
      reply = typeof answer === 'string' ? { action: 'accept', content: { decision: answer } } : answer;
      return (await call(...request)).text;
    };

    expect(await callWith({ action: 'decline' }, 'notes_search')).toMatch(/^POLICY_DENIED/);
    expect(await callWith({ action: 'cancel' }, 'notes_search')).toMatch(/^CONSENT_REQUIRED.*aai-bridge approve/);
    expect(await callWith({ action: 'accept', content: {} }, 'notes_search')).toMatch(/^CONSENT_REQUIRED/);
    expect(api.requests).toEqual([]);
    expect(asked[0].message).toMatch(/^Editor wants to use Notes/);
    expect(asked[0].message).toContain(`${api.url} - not encrypted`);
    expect(asked[0].requestedSchema).toMatchObject({
      required: ['decision'],
      properties: { decision: { enum: ['no', 'tool', 'app'] } },
    });

    expect(await callWith('app', 'notes_search')).toBe('{"ok":true}');
    expect(await callWith('no', 'notes_add')).toBe('{"ok":true}');
    expect(await callWith('once', 'execute_tool', { name: 'notes:erase', arguments: { id: 'n-7' } })).toBe(
      '{"ok":true}',
    );
    expect(asked.at(-1).message).toContain('id: n-7');
    expect(await callWith('no', 'notes_erase', { id: 'n-7' })).toMatch(/^POLICY_DENIED/);
    expect(api.requests).toHaveLength(3);
    expect(browser.opened()).toEqual([]);
  });
});
