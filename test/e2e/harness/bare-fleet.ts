import type { Bed } from './bed';
import { Customer } from './customer';
import { memberConfig, Pe } from './pair';
import type { Program } from '../../interop/harness/program';

/** pe1 and pe2 in a group without bundles, and further PEs that have a router id alone. Each has ports ac0 and ac1. */
export class BareFleet {
  readonly customer: Customer;
  readonly pes: Pe[];
  readonly file: string;

  constructor(
    readonly bed: Bed,
    size: number,
    flags: string[] = [],
  ) {
    this.customer = new Customer(bed);
    this.pes = Array.from({ length: size }, (_, index) => {
      const config = memberConfig(index + 1, 2 - index);
      config['redundancy-groups'][0].mlacp.bundles = [];
      const pe = new Pe(this, `pe${index + 1}`, index < 2 ? config : { 'router-id': config['router-id'] });
      return Object.assign(pe, { flags: [...flags] });
    });
    this.file = this.write('fleet.yaml');
  }

  write(name: string, circuits?: object): string {
    return this.bed.write(name, { nodes: Object.fromEntries(this.pes.map((pe) => [pe.name, pe.config])), circuits });
  }

  /** Resolves once it serves the API at `http`, to the holder of `NAME:TOKEN`. */
  async startProvisioner(natsUrl: string, http: string, holder: string): Promise<Program> {
    const flags = ['--nats', natsUrl, '--http', http, '--http-token-file', this.bed.write('tokens', holder)];
    const provisioner = this.bed.startBelay('provisioner', 'serve', 'provisioner', ...flags);
    await provisioner.ready(async () => (await fetch(`http://${http}/readyz`)).ok);
    return provisioner;
  }

  async start(): Promise<this> {
    await Promise.all(this.pes.map((pe) => pe.start()));
    return this;
  }
}
