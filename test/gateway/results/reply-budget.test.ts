import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ReplyBudget } from '../../../src/gateway/results/reply-budget.js';

const MB = 1024 * 1024;
/** Gives 64 MB to all users, and 16 MB to each. */
const newBudget = () => new ReplyBudget(() => 512 * MB);

/** A lease that lasts until `end` is called. */
function open(budget, user: string) {
  const held = {};
  const ended = budget.withLease(
    { organization: 'acme', user },
    (lease) => new Promise((finish) => Object.assign(held, { lease, finish })),
  );
  return { lease: held.lease, end: () => held.finish() ?? ended };
}

test("a user's large replies wait for each other, and not another user's", async () => {
  const budget = newBudget();
  const [first, second, third] = [open(budget, 'ann'), open(budget, 'ann'), open(budget, 'ann')];
  expect(first.lease.reserve(64 * MB)).toBeUndefined();
  const [abandoned, room] = [second.lease.reserve(31 * MB), third.lease.reserve(31 * MB)];
  expect(room).toBeInstanceOf(Promise);
  expect(open(budget, 'ann').lease.reserve(MB)).toBeUndefined();
  expect(open(budget, 'bob').lease.reserve(31 * MB)).toBeUndefined();
  second.end();
  await expect(abandoned).rejects.toMatchObject({ code: 'CANCELLED' });
  await first.end();
  await room;
});

test('replies of unknown length all finish, within the budget and one reply', async () => {
  const reply = fc.tuple(fc.constantFrom('ann', 'bob', 'cy', 'di', 'ed'), fc.integer({ min: 1, max: 64 }));
  await fc.assert(
    fc.asyncProperty(fc.array(reply, { maxLength: 30, size: 'max' }), async (replies) => {
      const budget = newBudget();
      let held = 0;
      const read = ([user, megabytes]) =>
        budget.withLease({ organization: 'acme', user }, async (lease) => {
          for (let size = 1; size <= megabytes; size += 1) {
            await lease.reserve(size * MB);
            held += 1;
            if (held > 128) throw new Error(`${held} MB are held.`);
          }
          held -= megabytes;
        });
      await Promise.all(replies.map(read));
      expect(held).toBe(0);
    }),
  );
});

test('a reply that gets no room is refused, as retryable only if its call is safe to repeat', async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const budget = newBudget();
  open(budget, 'ann').lease.charge(40 * MB);
  open(budget, 'ann').lease.charge(40 * MB);
  const { lease: write } = open(budget, 'ann');
  write.isSafeToRepeat = false;
  expect(() => write.charge(40 * MB)).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED', retryable: false }));
  const read = open(budget, 'ann').lease.reserve(40 * MB);
  vi.runAllTimers();
  await expect(read).rejects.toMatchObject({ code: 'RATE_LIMITED', retryable: true });
});
