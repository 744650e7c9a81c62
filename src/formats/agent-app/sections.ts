import { splitFences } from '../common/fences.js';
import type { MarkdownFile } from '../common/front-matter.js';

const MAX_COMMAND_WORDS = 16;

/** A heading and the text up to the next heading. */
export interface Section {
  heading: string;
  line: number;
  text: string;
}

export function sectionsOf({ body, bodyLine }: MarkdownFile): Section[] {
  const sections: Section[] = [];
  for (const block of splitFences(body, bodyLine)) {
    const text = 'text' in block ? block.text : block.source;
    const marks = /^ {0,3}#{1,6}[ \t]/.exec(text)?.[0];
    const open = sections.at(-1);
    if (marks !== undefined) sections.push({ heading: text.slice(marks.length).trim(), line: block.number, text: '' });
    else if (open !== undefined) open.text += `${text.trimEnd()}\n`;
  }
  return sections;
}

/** A section that documents a command. `signature` is the part of the heading after the command's name. */
export interface Usage extends Section {
  signature: string;
}

/** Assigns each heading to the longest command that it starts with. The heading may begin with the entry command. */
export function usagesByCommand(sections: Section[], commands: string[], entry: string): Map<string, Usage[]> {
  const usages = new Map<string, Usage[]>(commands.map((command) => [command, []]));
  const longest = commands.reduce((most, command) => Math.max(most, command.split(' ').length), 0);
  for (const section of sections) {
    const code = /^`([^`]+)`/.exec(section.heading)?.[1];
    const line = (code ?? section.heading).trim();
    const words = (line.startsWith(`${entry} `) ? line.slice(entry.length) : line).trim().split(/\s+/);
    for (let count = Math.min(longest, words.length, MAX_COMMAND_WORDS); count > 0; count -= 1) {
      const found = usages.get(words.slice(0, count).join(' '));
      if (found === undefined) continue;
      const signature = words.slice(count).join(' ');
      // Outside a code span, "list of changes" is prose.
      if (code !== undefined || /^($|[<[]|--?\w)/.test(signature)) found.push({ ...section, signature });
      break;
    }
  }
  return usages;
}
