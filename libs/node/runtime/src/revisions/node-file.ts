import type { Stats } from 'node:fs';
import { stat } from 'node:fs/promises';
import { listOf } from '@belay/actors';
import { OWNERS } from '@belay/circuits';
import { diffConfig, type NodeConfig } from '@belay/config';
import type { ConfigLoader, Loaded } from '../config-loader';
import { notOfFile, withOthersCircuits } from './ownership';

/** A file as it was loaded. `stamp` changes whenever the file is written to. */
export interface FileReading {
  stamp: string;
  loaded: Loaded | Promise<Loaded>;
}

export const stampOf = ({ ino, size, ctimeMs }: Stats): string => `${ino} ${size} ${ctimeMs}`;

/** The node's own file as it is now. It is loaded again only once it has been written to. */
export class NodeFile {
  private compared?: { loaded: Loaded; running: NodeConfig; differences: string[] };

  constructor(
    readonly path: string,
    private readonly node: string,
    private readonly load: ConfigLoader,
    private last?: FileReading,
  ) {}

  async read(): Promise<Loaded> {
    const stamp = await stat(this.path).then(stampOf, String);
    if (this.last?.stamp !== stamp)
      this.last = { stamp, loaded: this.load({ configFile: this.path, name: this.node }) };
    return this.last.loaded;
  }

  /** How what runs is not the file; empty if it is. */
  async differencesFrom(running: NodeConfig): Promise<string[]> {
    const loaded = await this.read();
    if (this.compared?.loaded !== loaded || this.compared.running !== running)
      this.compared = { loaded, running, differences: this.compare(loaded, running) };
    return this.compared.differences;
  }

  private compare(loaded: Loaded, running: NodeConfig): string[] {
    const next = 'refusal' in loaded ? loaded.refusal : withOthersCircuits(loaded.config, running, []);
    if (typeof next === 'string') return [`${this.path} cannot be used: ${next.split('\n')[0]}`];
    const changes = diffConfig(running, next).changes.map(({ text }) => text);
    const written = new Set((loaded as { config: NodeConfig }).config.circuits?.map(({ id }) => id));
    const others = notOfFile(running).filter(({ id }) => !written.has(id));
    return [
      ...(changes.length > 0 ? [`a reload of ${this.path} would: ${listOf(changes)}`] : []),
      ...Object.entries(OWNERS).flatMap(([owner, title]) => {
        const ids = others.filter((circuit) => circuit.owner === owner).map(({ id }) => id);
        return ids.length > 0 ? `circuits of ${title}: ${listOf(ids)}` : [];
      }),
    ];
  }
}
