/** Hands out names, each once. A taken one gets a number. */
export class UniqueNames {
  private readonly taken: Set<string>;
  private readonly lastNumber = new Map<string, number>();

  constructor(reserved: Iterable<string> = []) {
    this.taken = new Set(reserved);
  }

  claim(wanted: string): string {
    let name = wanted;
    while (this.taken.has(name)) {
      const number = (this.lastNumber.get(wanted) ?? 1) + 1;
      this.lastNumber.set(wanted, number);
      name = `${wanted}_${number}`;
    }
    this.taken.add(name);
    return name;
  }
}

/** The first to want a name has it. The others, and those that want none, get a fallback that nobody wants. */
export function assignNames<T>(
  items: T[],
  wanted: (item: T) => string | undefined,
  fallback: (item: T) => string,
): [name: string, item: T][] {
  const unclaimed = new Set(items.flatMap((item) => wanted(item) ?? []));
  const others = new UniqueNames(unclaimed);
  return items.map((item) => {
    const name = wanted(item);
    return [name !== undefined && unclaimed.delete(name) ? name : others.claim(fallback(item)), item];
  });
}
