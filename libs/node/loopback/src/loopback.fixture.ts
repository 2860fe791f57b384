import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ControlReply, ControlRequest, View } from '@belay/control';
import { loadStartingConfig, type RunningNode, startNode } from '@belay/runtime';
import { onTestFinished } from 'vitest';
import type { LoopbackNetwork } from './network';
import { loopbackPlatform } from './platform';

/** 10.0.0.N on addresses of its own, so that tests run side by side. */
export function loopbackNetwork(): LoopbackNetwork {
  const prefix = `127.${randomInt(1, 255)}.${randomInt(256)}`;
  const addresses = Object.fromEntries([1, 2, 3, 9].map((host) => [`10.0.0.${host}`, `${prefix}.${host}`]));
  return { addresses, ports: { ldp: 16_646, bfd: 13_784, bfdMultihop: 14_784, lmp: 10_701, links: 18_809 }, links: {} };
}

/** `pe1` or `pe2` of a group with one bundle, whose CE needs no LACP. */
export class Pe {
  readonly name: string;
  readonly directory = mkdtempSync(join(tmpdir(), 'belay-'));
  readonly file = join(this.directory, 'pe.yaml');
  readonly bundle: Record<string, unknown>;
  readonly config: Record<string, any>;
  node!: RunningNode;

  constructor(
    number: 1 | 2,
    readonly network: LoopbackNetwork,
  ) {
    const other = `pe${3 - number}`;
    this.name = `pe${number}`;
    this.bundle = { name: 'be1', roid: 1, key: 10, 'port-priority': number, ports: ['ac0'], lacp: false };
    const mlacp = { 'node-id': number, 'system-id': '02:00:00:00:01:00', bundles: [this.bundle] };
    this.config = {
      'router-id': `10.0.0.${number}`,
      // The pacer shares this thread with the test runner.
      peers: { [other]: { address: `10.0.0.${3 - number}`, bfd: { interval: '1s', multiplier: 10 } } },
      'redundancy-groups': [{ id: 1, members: [other], mlacp }],
    };
    onTestFinished(async () => {
      await this.node?.kill();
      rmSync(this.directory, { recursive: true });
    });
  }

  get text(): string {
    return JSON.stringify({ nodes: { [this.name]: this.config } });
  }

  save(text = this.text): this {
    writeFileSync(this.file, text);
    return this;
  }

  async start(drained = false): Promise<this> {
    const { file: configFile, directory: dataDirectory, network } = this;
    const { node: config, origin } = loadStartingConfig(configFile, undefined, dataDirectory, false);
    const platform = loopbackPlatform(this.name, network, { hasThreads: false });
    this.node = await startNode({ config, origin, configFile, dataDirectory, platform, drained, build: 'test' });
    return this;
  }

  async restart(): Promise<this> {
    await this.node.stop();
    return this.start();
  }

  ask(request: ControlRequest): Promise<ControlReply> {
    return this.node.request(request, 'a test');
  }

  async show(view: View, field: string): Promise<unknown[]> {
    return (await this.ask({ type: 'show', view })).rows!.map((row) => row[field]);
  }
}
