import { exampleFiles } from '../support/doc-examples.js';

const TEXT = 'Café 日本語';

const openapi = `openapi: 3.0.3
info:
  title: Pets
  version: "2.1"
servers:
  - url: https://pets.example.com
paths:
  /pets/{id}:
    get:
      operationId: getPet
      description: |
        ${TEXT}
        on two lines.
      parameters:
        - { name: id, in: path, required: true, schema: { type: string } }
`;

const aai = {
  schemaVersion: '1.0',
  version: '2.1',
  platform: 'web',
  app: { id: 'notes', name: { en: 'Notes' }, defaultLang: 'en', description: TEXT },
  execution: { type: 'http', baseUrl: 'https://notes.example.com' },
  tools: [
    {
      name: 'getNote',
      description: 'Reads one note.',
      parameters: { type: 'object', properties: { id: { type: 'string' } } },
      execution: { method: 'GET', path: '/notes/{id}' },
    },
  ],
};

const string = `---
name: hello
version: "2.1"
---

# Hello

- \`/act.find --id <id>\` — ${TEXT}

\`\`\`act.find
GET https://hello.example.com/{id} -H "X-Key: $KEY"
  id: string (required) "Which one"
\`\`\`

\`\`\`act.find.response
{last} = {Response.body.id}
for: item in Response.body.items
{item.name}
end:
\`\`\`
`;

/** A page's example, with other scripts worked into one of its words. */
function fromDocs(page: string, word: string) {
  const files = Object.entries(exampleFiles(`formats/${page}.md`));
  return Object.fromEntries(
    files.map(([path, text]) => [path.replace(/^[^/]+\//, ''), text.replace(word, `${word} ${TEXT}`)]),
  );
}

/** A package of each format, by the format's name. Its first file is the descriptor. */
export const SAMPLES: Record<string, Record<string, string>> = {
  aai: { 'aai.json': `${JSON.stringify(aai, null, 2)}\n` },
  openapi: { 'openapi.yaml': openapi },
  'agent-app': fromDocs('agent-applications', 'Greets'),
  ageniti: fromDocs('ageniti', 'Add two'),
  centaur: fromDocs('centaur', 'Search the'),
  apkg: fromDocs('apkg', 'Reviews'),
  string: { 'string.md': string },
  skill: fromDocs('skills', 'Writes'),
  digitorn: fromDocs('digitorn', 'Be brief'),
};
