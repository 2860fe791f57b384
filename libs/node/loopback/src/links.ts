import { createHash } from 'node:crypto';
import type { LinkState } from '@belay/gateway';
import { Links, type LinksListener } from '@belay/runtime';

const LINK_MBPS = 10_000;

/** Made-up interfaces: every name exists, and has carrier until `setCarrier` takes it away. */
export class LoopbackLinks extends Links {
  private readonly dark: Set<string>;

  constructor(
    listener: LinksListener,
    private readonly node: string,
    dark: readonly string[] = [],
  ) {
    super(listener);
    this.dark = new Set(dark);
  }

  setCarrier(names: readonly string[], carrier: boolean): void {
    for (const name of names) this.dark[carrier ? 'delete' : 'add'](name);
    this.refresh(names);
  }

  prepare(): void {}

  close(): void {}

  protected stateOf(name: string): LinkState {
    const digest = createHash('sha256').update(`${this.node}/${name}`).digest('hex');
    const address = `02${digest.slice(0, 10).replace(/../g, ':$&')}`;
    return { name, present: true, carrier: !this.dark.has(name), mac: address, speedMbps: LINK_MBPS };
  }

  protected indexOf(name: string): number | undefined {
    return this.dark.has(name) ? undefined : 1;
  }
}
