import { readFileSync } from 'node:fs';
import { rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import type { KeptKeys } from '@belay/actors';

const RETRY_MS = 5000;
const CLOSE_TIMEOUT_MS = 500;

const FORMAT = 1;

/** The key that each BFD peer was last heard with, on disk: after a restart the key file may hold only a newer one. */
export class KeptKeysFile implements KeptKeys {
  private readonly path: string;
  private readonly before: Map<string, unknown>;
  /** Only sessions of this boot are written, so the keys of others do not linger. */
  private readonly keys = new Map<string, unknown>();
  private isDirty = false;
  private writing?: Promise<void>;
  private retry?: NodeJS.Timeout;

  constructor(dataDirectory: string) {
    this.path = join(dataDirectory, 'bfd-keys.json');
    try {
      const { format, sessions } = JSON.parse(readFileSync(this.path, 'utf8')) as { format: unknown; sessions: object };
      this.before = new Map(format === FORMAT ? Object.entries(sessions) : []);
    } catch {
      // The sessions then start with their configured keys alone, as a new node's do.
      this.before = new Map();
    }
  }

  get(session: string): unknown {
    if (this.before.has(session)) this.keys.set(session, this.before.get(session));
    this.before.delete(session);
    return this.keys.get(session);
  }

  set(session: string, key: unknown): void {
    this.keys.set(session, key);
    this.save();
  }

  delete(session: string): void {
    if (this.keys.delete(session)) this.save();
  }

  async close(): Promise<void> {
    await Promise.race([this.writing, delay(CLOSE_TIMEOUT_MS, undefined, { ref: false })]);
    clearTimeout(this.retry);
  }

  private save(): void {
    this.isDirty = true;
    this.writing ??= this.write().finally(() => (this.writing = undefined));
  }

  private async write(): Promise<void> {
    clearTimeout(this.retry);
    try {
      while (this.isDirty) {
        this.isDirty = false;
        const text = JSON.stringify({ format: FORMAT, sessions: Object.fromEntries(this.keys) });
        await writeFile(`${this.path}.new`, text, { mode: 0o600, flush: true });
        await rename(`${this.path}.new`, this.path);
      }
    } catch {
      // No alarm is raised here: the log is in the same directory, and raises `log-unwritable`.
      this.retry = setTimeout(() => this.save(), RETRY_MS).unref();
    }
  }
}
