import { Failure } from './failure.mjs';

const TEXT = { type: 'string' };
const ISO_DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d))?$/;

export const COMMANDS = {
  add: { positional: 'title', options: { description: TEXT, 'due-at': TEXT }, perform: add },
  list: { options: { status: TEXT, 'due-by': TEXT }, perform: list },
  get: { positional: 'id', perform: (state, _options, id) => ({ item: find(state, id) }) },
  update: {
    positional: 'id',
    options: { title: TEXT, description: TEXT, 'due-at': TEXT, status: TEXT },
    perform: (state, options, id) => ({ item: change(find(state, id), options) }),
  },
  complete: {
    positional: 'id',
    perform: (state, _options, id) => ({ item: change(find(state, id), { status: 'completed' }) }),
  },
  remove: { positional: 'id', options: { confirm: { type: 'boolean' } }, perform: remove },
};

function add(state, options, title) {
  state.lastId += 1;
  const id = `td_${String(state.lastId).padStart(4, '0')}`;
  const createdAt = new Date().toISOString();
  const blank = { id, title, description: '', status: 'open', dueAt: null, createdAt, completedAt: null };
  const item = change(blank, { ...options, title });
  state.items.push(item);
  return { item };
}

function list(state, { status = 'all', 'due-by': dueBy }) {
  oneOf(status, ['open', 'completed', 'all']);
  const limit = dueBy === undefined ? Number.MAX_VALUE : deadlineOf(checkedDate(dueBy));
  const items = state.items
    .filter((item) => (status === 'all' || item.status === status) && deadlineOf(item.dueAt) <= limit)
    .sort((left, right) => deadlineOf(left.dueAt) - deadlineOf(right.dueAt));
  return { count: items.length, items };
}

function remove(state, { confirm }, id) {
  const item = find(state, id);
  if (!confirm)
    throw new Failure('CONFIRMATION_REQUIRED', 'Removing cannot be undone. Ask the user, then add --confirm.');
  state.items = state.items.filter((other) => other !== item);
  return { item };
}

function change(item, { title = item.title, description = item.description, 'due-at': dueAt, status = item.status }) {
  if (title.trim() === '') throw new Failure('USAGE', 'The title is empty. Say what is to be done.');
  oneOf(status, ['open', 'completed']);
  if (dueAt !== undefined) item.dueAt = dueAt === 'none' ? null : checkedDate(dueAt);
  const updatedAt = new Date().toISOString();
  const completedAt = status === 'open' ? null : (item.completedAt ?? updatedAt);
  return Object.assign(item, { title, description, status, updatedAt, completedAt });
}

function find(state, id) {
  const item = state.items.find((other) => other.id === id);
  if (item === undefined) throw new Failure('NOT_FOUND', `There is no item ${id}. Use list to see the ids.`);
  return item;
}

function oneOf(status, allowed) {
  if (!allowed.includes(status)) throw new Failure('USAGE', `The status must be one of: ${allowed.join(', ')}.`);
}

function checkedDate(text) {
  const day = text.slice(0, 10);
  // Date would take 30 February for a day in March.
  if (ISO_DATE.test(text) && !Number.isNaN(Date.parse(text)) && new Date(day).toISOString().startsWith(day))
    return text;
  throw new Failure('USAGE', `"${text}" is not a date. Write 2030-01-31, or 2030-01-31T09:00:00Z.`);
}

/** A day lasts until its local end. */
function deadlineOf(dueAt) {
  if (dueAt === null) return Number.MAX_VALUE;
  return Date.parse(dueAt.includes('T') ? dueAt : `${dueAt}T23:59:59.999`);
}
