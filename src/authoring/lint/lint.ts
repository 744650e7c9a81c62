import type { App } from '../../model/app.js';
import type { InstalledApp } from '../../model/installed-app.js';
import type { Problem } from '../../model/problem.js';
import { locatorFor } from './locate.js';
import { appViolations, toolViolations } from './rules.js';
import type { Violation } from './violation.js';

export interface Finding extends Problem {
  /** The rule's id, or `load` for a problem that the format's reader reported. */
  rule: string;
  tool?: string;
}

/** The load problems, and the lint warnings of each app that loaded, sorted by file and line. */
export function lint(apps: readonly InstalledApp[], problems: readonly Problem[]): Finding[] {
  const findings: Finding[] = [...problems.map((problem) => ({ ...problem, rule: 'load' })), ...apps.flatMap(warnings)];
  return findings.sort(
    (left, right) => left.source.localeCompare(right.source) || (left.line ?? 0) - (right.line ?? 0),
  );
}

function warnings(installed: InstalledApp): Finding[] {
  const { app, source } = installed;
  const locate = locatorFor(installed);
  const about = { source, severity: 'warning', app: app.id } as const;
  const repeats = repeatedNames(app);
  const onTools = app.tools.flatMap((tool, index) =>
    [...toolViolations(tool, app), ...(repeats[index] ?? [])].map(({ rule, message }) => ({
      ...about,
      ...locate(tool),
      rule,
      tool: tool.name,
      message: `Tool "${tool.name}" ${message}`,
    })),
  );
  return [...appViolations(app).map((violation) => ({ ...about, ...violation })), ...onTools];
}

/** For each tool, a violation if an earlier tool has the same name apart from case and punctuation. */
function repeatedNames({ tools }: App): Violation[][] {
  const earlier = new Map<string, string>();
  return tools.map(({ name }) => {
    const key = name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
    const similar = earlier.get(key);
    earlier.set(key, similar ?? name);
    const message = `has the name of "${similar}", or nearly, so agents will mix them up. Rename one.`;
    return similar === undefined ? [] : [{ rule: 'repeated-name', message }];
  });
}
