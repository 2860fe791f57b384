import type { AttachmentIntent, PseudowireIntent } from '@belay/dataplane';
import { crossingTagsOf } from '@belay/pseudowire';
import type { TrafficCounts } from '../traffic-counts';
import { circuitOf } from './circuits';
import type { KernelGates } from './kernel-gates';
import { type NamedRows, Rows } from './rows';
import { DROP_CAUSES, Encapsulation, type Tables } from './tables';
import { addVlan, removeVlan } from './vlan-table';

const LABEL_SHIFT = 12;

export interface Attachment {
  row: number;
  intent: AttachmentIntent;
  /** Whether frames from its circuit find it yet. */
  isLinked: boolean;
  vlanSlot?: number;
}

export interface Pseudowire {
  row: number;
  peer: string;
  /** Only while its labels are bound. */
  label?: number;
  /** Only while it forwards, or waits in a plan. */
  gate?: string;
}

const bitsOf = (controlWord: boolean, flowLabel = false): number =>
  (controlWord ? Encapsulation.controlWord : 0) | (flowLabel ? Encapsulation.flowLabel : 0);

/** The rows of attachments and pseudowires, and the VLANs and labels that lead to them. */
export class Endpoints {
  private readonly rows: Rows;

  constructor(
    private readonly tables: Tables,
    private readonly shared: { gates: KernelGates; circuits: NamedRows; paths: NamedRows },
  ) {
    this.rows = new Rows(tables.endpoints, 'attachments and pseudowires');
  }

  addAttachment(intent: AttachmentIntent, lan: number): Attachment {
    const { endpoints } = this.tables;
    const row = this.take(lan, 'circuit', this.shared.circuits, circuitOf(intent));
    endpoints.set(row, 'vlan', intent.vlan ?? 0);
    endpoints.set(row, 'innerVlan', intent.innerVlan ?? 0);
    return { row, intent, isLinked: false, vlanSlot: undefined };
  }

  /** `intent` has the circuit and VLANs that it was added with. */
  setAttachment(attachment: Attachment, intent: AttachmentIntent): void {
    const { row, isLinked } = attachment;
    attachment.intent = intent;
    this.tables.endpoints.set(row, 'crossingTags', crossingTagsOf(intent));
    if (isLinked) return;
    const circuit = this.tables.endpoints.get(row, 'circuit');
    if (intent.vlan === undefined) this.tables.circuits.set(circuit, 'whole', row);
    else attachment.vlanSlot = addVlan(this.tables.vlans, circuit, intent.vlan, intent.innerVlan, row);
    attachment.isLinked = true;
  }

  removeAttachment({ row, intent, isLinked, vlanSlot }: Attachment): void {
    const { circuits, endpoints, vlans } = this.tables;
    if (vlanSlot !== undefined) removeVlan(vlans, vlanSlot);
    else if (isLinked) circuits.set(endpoints.get(row, 'circuit'), 'whole', 0);
    endpoints.set(row, 'circuit', 0);
    this.shared.circuits.release(circuitOf(intent));
    this.rows.free(row);
  }

  addPseudowire(peer: string, lan: number): Pseudowire {
    return { row: this.take(lan, 'path', this.shared.paths, peer), peer, label: undefined, gate: undefined };
  }

  setPseudowire(pseudowire: Pseudowire, intent: PseudowireIntent): void {
    const { endpoints, labels } = this.tables;
    const { row } = pseudowire;
    const { localLabel, remoteLabel, controlWord } = intent;
    endpoints.set(row, 'sending', (remoteLabel << LABEL_SHIFT) | bitsOf(controlWord, intent.sendsFlowLabel));
    endpoints.set(
      row,
      'receiving',
      bitsOf(controlWord, intent.receivesFlowLabel) | (intent.probes ? Encapsulation.probes : 0),
    );
    endpoints.set(row, 'requestedVlan', intent.requestedVlan ?? 0);
    this.setGate(pseudowire, intent.forwarding ? intent.gate : undefined);
    labels.set(localLabel, 'endpoint', row);
    pseudowire.label = localLabel;
  }

  /** Closes it and forgets its label. It keeps its row, and so its counts. */
  unbind(pseudowire: Pseudowire): void {
    this.setGate(pseudowire, undefined);
    if (pseudowire.label !== undefined) this.tables.labels.set(pseudowire.label, 'endpoint', 0);
    pseudowire.label = undefined;
  }

  removePseudowire(pseudowire: Pseudowire): void {
    this.unbind(pseudowire);
    this.shared.paths.release(pseudowire.peer);
    this.rows.free(pseudowire.row);
  }

  setGate(pseudowire: Pseudowire, gate: string | undefined): void {
    const { gates } = this.shared;
    if (gate === pseudowire.gate) return;
    this.tables.endpoints.set(pseudowire.row, 'gate', gate === undefined ? 0 : gates.acquire(gate));
    if (pseudowire.gate !== undefined) gates.release(pseudowire.gate);
    pseudowire.gate = gate;
  }

  countsOf({ row }: Attachment | Pseudowire): TrafficCounts {
    const read = (field: 'packetsIn' | 'packetsOut' | 'bytesIn' | 'bytesOut' | 'drops', offset = 0): number =>
      Number(this.tables.endpoints.getLong(row, field, offset));
    const dropsByCause: Record<string, number> = {};
    let drops = 0;
    DROP_CAUSES.forEach((cause, offset) => {
      const count = read('drops', offset);
      if (count > 0) dropsByCause[cause] = count;
      drops += count;
    });
    return {
      packetsIn: read('packetsIn'),
      packetsOut: read('packetsOut'),
      bytesIn: read('bytesIn'),
      bytesOut: read('bytesOut'),
      drops,
      dropsByCause,
    };
  }

  private take(lan: number, field: 'circuit' | 'path', named: NamedRows, name: string): number {
    const row = this.rows.take();
    try {
      this.tables.endpoints.set(row, field, named.acquire(name));
    } catch (error) {
      this.rows.free(row);
      throw error;
    }
    this.tables.endpoints.set(row, 'lan', lan);
    return row;
  }
}
