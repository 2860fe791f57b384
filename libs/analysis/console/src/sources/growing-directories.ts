import { ALIVE_MARK_MS } from '@belay/actors';
import { askNode, type Row, type View } from '@belay/control';
import { FileDisk, findLogs, LogError, readLog } from '@belay/event-log';
import { Archive } from '@belay/forensics';
import { rowsWithin } from './asking';
import type { Logs } from './source';

const SILENT_AFTER_MS = 4 * ALIVE_MARK_MS;

function directoriesAt(path: string): string[] {
  try {
    return findLogs(path);
  } catch (error) {
    if (error instanceof LogError) return [];
    throw error;
  }
}

/** The data directories of running nodes, or of a lab whose nodes may have yet to write. */
export class GrowingDirectories implements Logs {
  readonly archive = new Archive();
  private refreshedAt = 0;

  constructor(private readonly paths: readonly string[]) {}

  refresh(): void {
    this.refreshedAt = Date.now();
    const known = new Set(this.archive.logs.map(({ source }) => source));
    for (const directory of new Set(this.paths.flatMap(directoriesAt))) {
      const disk = new FileDisk(directory);
      if (!known.has(directory) && !readLog(disk).next().done) this.archive.add(directory, disk);
    }
    this.archive.refresh();
  }

  silentSince(node: string): number | undefined {
    const { mark } = this.archive.logOf(node) ?? {};
    return mark && this.refreshedAt - mark.time > SILENT_AFTER_MS ? mark.time : undefined;
  }

  async ask(node: string, view: View): Promise<Row[] | undefined> {
    const directory = this.archive.logOf(node)?.source;
    return directory === undefined ? undefined : rowsWithin(askNode(directory, { type: 'show', view }));
  }
}
