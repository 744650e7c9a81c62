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
  const wishes = items.map(wanted);
  const unclaimed = new Set(wishes);
  let others: UniqueNames | undefined;
  return items.map((item, index) => {
    const name = wishes[index];
    if (name !== undefined && unclaimed.delete(name)) return [name, item];
    others ??= new UniqueNames(wishes.filter((wish) => wish !== undefined));
    return [others.claim(fallback(item)), item];
  });
}
