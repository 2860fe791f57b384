import type { PseudowireConfig, ServiceConfig } from '@belay/config';
import type { AttachmentIntent, DataplaneChange, DataplaneFault, ServiceIntent } from '@belay/dataplane';
import { PlanIndex } from '@belay/dataplane';
import { errorCode, HostError } from '@belay/linux';
import { pseudowireId } from '@belay/pseudowire';
import type { ServiceCounts } from '../traffic-counts';
import { circuitOf } from './circuits';
import type { Attachment, Endpoints, Pseudowire } from './endpoints';
import { type KernelGates, planGate } from './kernel-gates';
import type { Lans } from './lans';
import { MAX_VPLS_ENDPOINTS, type Tables } from './tables';

interface Service {
  /** Its row of `lans`; 0 for a VPWS. */
  lan: number;
  /** By circuit and VLANs. */
  attachments: Map<string, Attachment>;
  /** The intents that `attachments` were last made from. A failover leaves them as they are. */
  attached?: readonly AttachmentIntent[];
  pseudowires: Map<string, Pseudowire>;
  /** As it was last programmed whole. */
  intent?: ServiceIntent;
}

const keyOf = (attachment: AttachmentIntent): string =>
  `${circuitOf(attachment)} ${attachment.vlan} ${attachment.innerVlan}`;

/** Joins attachments and pseudowires into services. What a change leaves as it was keeps its row, and goes on forwarding. */
export class Services {
  private readonly services = new Map<string, Service>();
  private readonly plans = new PlanIndex<Service>();
  private configured = new Map<string, readonly PseudowireConfig[]>();

  constructor(
    private readonly tables: Tables,
    private readonly endpoints: Endpoints,
    private readonly lans: Lans,
    private readonly gates: KernelGates,
  ) {}

  /** A service that cannot be programmed whole forwards nothing. */
  apply({ services, removedServices }: DataplaneChange): DataplaneFault[] {
    for (const name of removedServices) this.remove(name);
    // A VLAN or a label may pass from one service to another, so all give theirs up first.
    for (const intent of services) this.trim(intent);
    return services.flatMap((intent): DataplaneFault | [] => {
      try {
        this.program(intent);
        return [];
      } catch (error) {
        if (!(error instanceof HostError) && !errorCode(error)) throw error;
        this.remove(intent.name);
        return { kind: 'service', name: intent.name, error: (error as Error).message };
      }
    });
  }

  /** Moves each VPWS of a plan to its planned pseudowire, behind that one's own gate. */
  carryOut(plan: string): void {
    for (const service of this.plans.of(plan) ?? []) {
      const { pseudowires, isProtected = false } = service.intent as ServiceIntent;
      const chosen = pseudowires.find((each) => each.plan === plan);
      const pseudowire = chosen && service.pseudowires.get(chosen.id);
      if (!pseudowire) continue;
      for (const other of service.pseudowires.values())
        if (other !== pseudowire) this.endpoints.setGate(other, undefined);
      this.gates.openAhead(chosen.gate, isProtected);
      this.endpoints.setGate(pseudowire, chosen.gate);
      this.join(service, [pseudowire.row]);
    }
  }

  /** Frees the rows that unbound pseudowires keep for their counts, if they have left the configuration. */
  configure(services: readonly ServiceConfig[]): void {
    this.configured = new Map(services.map(({ name, pseudowires }) => [name, pseudowires]));
    for (const [name, { pseudowires }] of this.services) {
      for (const [id, pseudowire] of pseudowires) {
        if (pseudowire.label !== undefined || this.configured.get(name)?.some((each) => pseudowireId(each) === id))
          continue;
        this.endpoints.removePseudowire(pseudowire);
        pseudowires.delete(id);
      }
    }
  }

  countsOf(name: string): ServiceCounts | undefined {
    const service = this.services.get(name);
    if (!service) return undefined;
    const attachments = Array.from(service.attachments.values(), (attachment) => {
      const { bundle, port, vlan, innerVlan } = attachment.intent;
      return { bundle, port, vlan, innerVlan, ...this.endpoints.countsOf(attachment) };
    });
    const pseudowires = new Map(Array.from(service.pseudowires, ([id, each]) => [id, this.endpoints.countsOf(each)]));
    return { attachments, pseudowires, ...(service.lan > 0 && this.lans.countsOf(service.lan)) };
  }

  private remove(name: string): void {
    const service = this.services.get(name);
    if (!service) return;
    for (const attachment of service.attachments.values()) this.endpoints.removeAttachment(attachment);
    for (const pseudowire of service.pseudowires.values()) this.endpoints.removePseudowire(pseudowire);
    if (service.lan) this.lans.remove(service.lan);
    this.plans.leave(service, service.intent);
    this.services.delete(name);
  }

  /** Takes away what the service has and its intent has not. */
  private trim({ name, type, attachments, pseudowires }: ServiceIntent): void {
    const service = this.services.get(name);
    if (!service) return;
    if (service.lan > 0 !== (type === 'vpls')) return this.remove(name);
    if (service.attached !== attachments) {
      const kept = new Set(attachments.map(keyOf));
      for (const [key, attachment] of service.attachments)
        if (!kept.has(key) && service.attachments.delete(key)) this.endpoints.removeAttachment(attachment);
    }
    for (const [id, pseudowire] of service.pseudowires) {
      if (!pseudowires.some((each) => each.id === id && each.localLabel === pseudowire.label))
        this.endpoints.unbind(pseudowire);
    }
  }

  private program(intent: ServiceIntent): void {
    const { endpoints } = this;
    const { name, type, attachments, pseudowires } = intent;
    if (type === 'vpls' && attachments.length + pseudowires.length > MAX_VPLS_ENDPOINTS)
      throw new HostError(`a VPLS may have only ${MAX_VPLS_ENDPOINTS} attachments and pseudowires`);
    const isNew = !this.services.has(name);
    const service = this.services.get(name) ?? this.add(intent);
    if (service.lan) this.lans.set(service.lan, intent);
    for (const each of service.attached === attachments ? [] : attachments) {
      const attachment = service.attachments.get(keyOf(each)) ?? endpoints.addAttachment(each, service.lan);
      service.attachments.set(keyOf(each), attachment);
      endpoints.setAttachment(attachment, each);
    }
    service.attached = attachments;
    // Pseudowires get their rows before they are bound, since the program is faster if those follow the attachment's.
    for (const each of (isNew && this.configured.get(name)) || [])
      service.pseudowires.set(pseudowireId(each), endpoints.addPseudowire(each.peer, service.lan));
    // A VPWS never has two pseudowires open.
    for (const { id, forwarding } of pseudowires) {
      const known = service.pseudowires.get(id);
      if (known && !forwarding) endpoints.setGate(known, undefined);
    }
    const open: number[] = [];
    for (const each of pseudowires) {
      const pseudowire = service.pseudowires.get(each.id) ?? endpoints.addPseudowire(each.peer, service.lan);
      service.pseudowires.set(each.id, pseudowire);
      endpoints.setPseudowire(pseudowire, each);
      if (each.forwarding) open.push(pseudowire.row);
    }
    this.join(service, open, this.prepare(service, intent));
    this.plans.leave(service, service.intent);
    this.plans.enter(service, (service.intent = intent));
  }

  /** Puts a VPWS's planned pseudowire behind its plan's gate, and returns its row. A second plan waits for `carryOut`. */
  private prepare({ lan, attachments, pseudowires }: Service, intent: ServiceIntent): number {
    const { id = '', plan } = intent.pseudowires.find((each) => each.plan !== undefined && !each.forwarding) ?? {};
    const pseudowire = pseudowires.get(id);
    if (!pseudowire || plan === undefined || lan || attachments.size !== 1) return 0;
    this.endpoints.setGate(pseudowire, planGate(plan, intent.isProtected ?? false));
    return pseudowire.row;
  }

  private add({ name, type }: ServiceIntent): Service {
    const lan = type === 'vpls' ? this.lans.add() : 0;
    const service: Service = {
      lan,
      attachments: new Map(),
      attached: undefined,
      pseudowires: new Map(),
      intent: undefined,
    };
    this.services.set(name, service);
    return service;
  }

  private join({ lan, attachments, pseudowires }: Service, open: readonly number[], planned = 0): void {
    const { endpoints } = this.tables;
    const rows = Array.from(attachments.values(), ({ row }) => row);
    if (lan) return this.lans.setMembers(lan, [...rows, ...open]);
    const [first = 0, second = 0] = rows;
    for (const { row } of pseudowires.values()) endpoints.set(row, 'next', first);
    if (first) endpoints.set(first, 'next', second || (open[0] ?? 0));
    if (second) endpoints.set(second, 'next', first);
    for (const row of rows) endpoints.set(row, 'planned', planned);
  }
}
