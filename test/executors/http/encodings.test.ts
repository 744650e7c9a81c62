import { expect, test } from 'vitest';
import { webExecutor } from '../../support/http-app.js';

test('reserved expansion keeps escapes and encodes brackets, and a typed list is a part for each item', async () => {
  const { sent } = await webExecutor();
  const parameters = [{ arg: 'q', name: 'q', in: 'query', allowReserved: true }];
  expect((await sent({ parameters }, { q: 'a/%2f[5%]' })).url).toBe('/x?q=a/%2f%5B5%25%5D');
  const body = { mediaType: 'multipart/form-data', fields: [{ arg: 't', name: 't', mediaType: 'text/plain' }] };
  expect((await sent({ method: 'POST', body }, { t: ['a', 'b'] })).body.match(/(?<=text\/plain\r\n\r\n).*/g)).toEqual([
    'a',
    'b',
  ]);
});
