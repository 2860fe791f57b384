import { type Edit, sameJson } from '@belay/actors';
import { ownAddresses, type NodeConfig } from '@belay/config';
import { circuitObject, type CircuitPart, type FibrePart, FIBRES } from '../facts';
import { CircuitParts } from './circuit-parts';
import { fibrePartsOf } from './fibres';
import type { Origins } from './origins';
import type { Outbox } from './outbox';
import type { SteadyClock } from './steady-clock';

/** Tells what a node's configuration gives it: its addresses, its fibres and its parts of circuits. */
export class Layout {
  config: NodeConfig | undefined;
  private fibres: FibrePart[] = [];
  private readonly parts = new CircuitParts();

  constructor(
    private readonly clock: SteadyClock,
    private readonly outbox: Outbox,
    private readonly origins: Origins,
  ) {}

  /** `isNew` says that a circuit which the node did not have has only now been added. */
  configure(config: NodeConfig, isNew: boolean, recordsLight: boolean, edits?: Edit[]): void {
    const before = this.config;
    this.config = config;
    if (config.peers !== before?.peers)
      this.outbox.push({
        type: 'addresses',
        seq: this.clock.seq,
        addresses: [...ownAddresses(config), config.routerId],
      });
    const fibres = config.lmp ? [...fibrePartsOf(config).values()] : [];
    if (!sameJson(fibres, this.fibres)) this.outbox.change(FIBRES, '').fibres = this.fibres = fibres;
    for (const [id, was, part] of this.parts.update(config, before, edits, recordsLight)) {
      const state = !part ? 'removed' : isNew && !was ? 'new' : 'configured';
      this.outbox.change(circuitObject(id), state, this.origins.ofStep).part = part ?? was;
      if (was) this.carryPseudowires(was, part);
    }
  }

  /** A pseudowire has transitions of its own only while its service has several, and none when it is removed. */
  private carryPseudowires(was: CircuitPart, part: CircuitPart | undefined): void {
    const kept = new Set(part?.services.flatMap(({ pseudowires }) => pseudowires.map(({ id }) => id)));
    for (const { name, pseudowires } of was.services) {
      for (const { id } of pseudowires) {
        if (!kept.has(id)) this.outbox.change(`pseudowire ${id}`, 'down', this.origins.ofStep);
        else if (pseudowires.length === 1)
          this.outbox.change(`pseudowire ${id}`, this.origins.of('service', name)?.state ?? 'down');
      }
    }
  }
}
