import { expect, test } from 'vitest';
import { evaluateRules } from '../../src/policy/rules.js';

function verdict(rules, { risk = 'low', channel = 'home', own = undefined } = {}) {
  const attempt = {
    installed: { channel, app: { id: 'pets', rules: own } },
    tool: { name: 'remove', risk },
    publishedName: 'pets_remove',
  };
  try {
    const { needsConsent, approval } = evaluateRules({ allow: [], ask: [], deny: [], ...rules }, attempt);
    return [needsConsent && 'consent', approval].filter(Boolean).join('+') || 'runs';
  } catch (error) {
    return error.code;
  }
}

test.for([
  ['no rule asks for consent', {}, {}, 'consent'],
  ['an allow rule stands for consent', { allow: ['pets:*'] }, {}, 'runs'],
  ["another app's rule does not", { allow: ['pet:*', 'pets:remov'] }, {}, 'consent'],
  ['nor any rule for an app that the agent discovered', { allow: ['*'] }, { channel: 'discovered' }, 'consent'],
  ['a built-in app needs no consent', {}, { channel: 'built-in' }, 'runs'],
  ['but approval like any other', {}, { channel: 'built-in', risk: 'high' }, 'risk'],
  ['a wildcard does not cover a high-risk tool', { allow: ['pets:*', '*:remove'] }, { risk: 'high' }, 'risk'],
  ['its exact name does', { allow: ['pets:remove'] }, { risk: 'high' }, 'runs'],
  ['and so does its published name', { allow: ['pets_remove'] }, { risk: 'high' }, 'runs'],
  ['ask beats allow', { allow: ['pets:remove'], ask: ['*'] }, {}, 'rule'],
  ['deny beats both', { allow: ['pets:remove'], ask: ['*'], deny: ['*:rem*'] }, {}, 'POLICY_DENIED'],
  ["an app's own ask rule tightens", { allow: ['pets:remove'] }, { own: { ask: ['rem*'] } }, 'rule'],
  ["an app's own deny rule tightens", { allow: ['pets:remove'] }, { own: { deny: ['remove'] } }, 'POLICY_DENIED'],
  ['an app cannot allow itself', {}, { own: { allow: ['*'] } }, 'consent'],
])('%s', ([, rules, situation, expected]) => {
  expect(verdict(rules, situation)).toBe(expected);
});
