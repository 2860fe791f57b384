import { RoundRobin } from '../round-robin';

const ROWS_A_TURN = 2048;

/** What the driver has written to a table, to compare the kernel's with. Its memory is touched only where rows are used. */
export class TableCopy {
  private readonly copy: Uint32Array;
  private readonly isUsed: Uint8Array;
  private readonly used: number[] = [];
  private readonly turns = new RoundRobin(() => this.used, ROWS_A_TURN);

  /** The program writes none of the first `ownWords` of a row. */
  constructor(
    private readonly words: Uint32Array,
    private readonly rowWords: number,
    private readonly ownWords: number,
  ) {
    this.isUsed = new Uint8Array(words.length / rowWords);
    this.copy = new Uint32Array(this.isUsed.length * ownWords);
  }

  /** Call it after each write of `count` words, from the word `first` of a row on. */
  wrote(row: number, first: number, count: number): void {
    const { copy, words, rowWords, ownWords } = this;
    if (!this.isUsed[row]) this.used.push(row);
    this.isUsed[row] = 1;
    for (let word = first; word < Math.min(first + count, ownWords); word++)
      copy[row * ownWords + word] = words[row * rowWords + word] as number;
  }

  /** Compares the next rows, and writes back what differs. Returns whether anything did. */
  mend(): boolean {
    const { copy, words, rowWords, ownWords } = this;
    let differs = false;
    for (const row of this.turns.next()) {
      for (let word = 0; word < ownWords; word++) {
        const wanted = copy[row * ownWords + word] as number;
        if (words[row * rowWords + word] === wanted) continue;
        Atomics.store(words, row * rowWords + word, wanted);
        differs = true;
      }
    }
    return differs;
  }
}
