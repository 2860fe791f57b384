/** Texts that have been joined into sets. */
export class DisjointSets {
  private readonly parents = new Map<string, string>();

  has(item: string): boolean {
    return this.parents.has(item);
  }

  /** The same for every item of a set. */
  rootOf(item: string): string {
    let root = item;
    for (let parent; (parent = this.parents.get(root) ?? root) !== root;) root = parent;
    for (let next = item; next !== root;) {
      const parent = this.parents.get(next) as string;
      this.parents.set(next, root);
      next = parent;
    }
    return root;
  }

  join(a: string, b: string): void {
    const root = this.rootOf(b);
    this.parents.set(this.rootOf(a), root).set(root, root);
  }
}
