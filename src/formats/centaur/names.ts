/** A name becomes one segment of a URL or of a file's path. */
export function isName(name: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}_.-]*$/u.test(name);
}

/**
 * Centaur has separate namespaces for tools, workflows, skills and personas, so a repeated name gets a numeric suffix.
 */
export function withDistinctNames<T extends { name: string }>(items: readonly T[], taken = new Set<string>()): T[] {
  return items.map((item) => {
    let { name } = item;
    for (let count = 2; taken.has(name); count += 1) name = `${item.name}_${count}`;
    taken.add(name);
    return { ...item, name };
  });
}
