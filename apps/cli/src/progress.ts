const QUIET_MS = 500;
const REDRAW_MS = 100;

/** A line on a terminal's standard error, once work has gone on for a while. */
export class Progress {
  private done = 0;
  private nextAt = performance.now() + QUIET_MS;
  private isShown = false;

  constructor(
    private readonly label: string,
    private readonly totalBytes?: number,
  ) {}

  add(bytes: number): void {
    this.done += bytes;
    if (!process.stderr.isTTY || performance.now() < this.nextAt) return;
    this.nextAt = performance.now() + REDRAW_MS;
    const share = this.totalBytes ? `, ${Math.min(99, Math.floor((this.done / this.totalBytes) * 100))}%` : '';
    process.stderr.write(`\r\x1b[K${this.label}: ${Math.round(this.done / 2 ** 20)} MiB${share}`);
    this.isShown = true;
  }

  /** Erases the progress line. Call it before printing anything else. */
  clear(): void {
    if (this.isShown) process.stderr.write('\r\x1b[K');
    this.isShown = false;
  }
}
