import { FileDisk, findLogs, LogError, readLog } from '@belay/event-log';
import { Archive } from '@belay/forensics';
import type { Source } from './source';

/** The data directory of a running lab, whose nodes may have yet to write. */
export class GrowingDirectory implements Source {
  readonly archive = new Archive();

  constructor(private readonly path: string) {}

  refresh(): void {
    const known = new Set(this.archive.logs.map(({ source }) => source));
    for (const directory of this.directories().filter((each) => !known.has(each))) {
      const disk = new FileDisk(directory);
      if (!readLog(disk).next().done) this.archive.add(directory, disk);
    }
    this.archive.refresh();
  }

  private directories(): string[] {
    try {
      return findLogs(this.path);
    } catch (error) {
      if (error instanceof LogError) return [];
      throw error;
    }
  }
}
