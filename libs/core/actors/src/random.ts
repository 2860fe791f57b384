/** A seeded generator (SplitMix32) whose whole state is one integer, so that a snapshot can hold it. */
export class SeededRandom {
  constructor(public state: number) {}

  /** In [0, 1). */
  readonly next = (): number => {
    this.state = (this.state + 0x9e3779b9) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97);
    return ((mixed ^ (mixed >>> 15)) >>> 0) / 2 ** 32;
  };
}
