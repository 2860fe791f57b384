import type { Archive } from '@belay/forensics';

/** Where the console's logs come from. */
export interface Source {
  readonly archive: Archive;
  /** Only logs that still grow have this. It takes in what has been written since. */
  refresh?(): void;
  /** Why what is shown may be out of date. */
  trouble?(): string | undefined;
  notes?(): string[];
  /** Whether a node can no longer be heard, so that its log may lag. */
  isAbsent?(node: string): boolean;
  close?(): Promise<void>;
}
