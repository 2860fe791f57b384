import { Dataplane, type DataplaneChange, Links } from '@belay/dataplane';
import { statusName } from '@belay/ldp';
import { Fec, GenericLabel, MessageType, PwStatus, Status, statusTlv } from '@belay/ldp/codec';
import type { FecElement, Message } from '@belay/ldp/codec';
import { describeMessage, ldpGateway, Network, nodeConfig, ScriptedPeer, type TestNode } from '@belay/ldp/testing';
import type { RawTlv } from '@belay/wire';
import { Pseudowires } from './pseudowires';

const NO_BUNDLES = {
  listen: () => undefined,
  listenForFaults: () => undefined,
  isForwarding: () => false,
  faultOf: () => undefined,
  awaitsRemote: () => false,
  planOf: () => undefined,
  isShared: () => false,
  setServices: () => undefined,
};

const gateway = ldpGateway((kernel, ldp) => {
  const [links, dataplane] = [new Links(kernel), new Dataplane(kernel)];
  return {
    dataplane,
    pw: new Pseudowires(kernel, {
      ldp,
      links,
      dataplane,
      bundles: NO_BUNDLES,
      forwardingBanOf: () => undefined,
      silenceLimitMsOf: () => 300,
      decider: 'pw-red',
    }),
  };
});

export const ABLE = { pseudowires: true, controlWord: true, flowLabel: true, activeActive: false };

/** Nodes whose drivers confirm all but the `broken` services. */
export class Provider extends Network {
  readonly broken = new Set<string>();
  /** What the drivers were told, oldest first. */
  readonly changes: DataplaneChange[] = [];

  constructor() {
    super([gateway]);
    this.onEffect = (node, { type, change }) => {
      if (type !== 'dataplane.apply') return;
      this.changes.push(change);
      const faults = change.services.flatMap(({ name }: any) =>
        this.broken.has(name) ? { kind: 'service', name, error: 'no room' } : [],
      );
      node.input({
        type: 'call',
        part: 'dataplane',
        method: 'handle',
        args: [{ type: 'dataplane.applied', version: change.version, faults }],
      });
    };
  }

  pe(name: string, services: object[], keys = {}, abilities = ABLE): TestNode {
    const node = this.start(withServices(name, services, keys));
    node.call('dataplane', 'handle', { type: 'dataplane.ready', abilities });
    return node;
  }
}

export const withServices = (name: string, services: object[], keys = {}) =>
  nodeConfig(name, { pe1: {}, pe2: {}, pe3: {} }, { services, ...keys });

/** A service named `sN` with one pseudowire of PW ID N. */
export const line = (pwId: number, keys = {}, peer = 'pe2') => ({
  name: `s${pwId}`,
  pseudowires: [{ peer, 'pw-id': pwId }],
  ...keys,
});

export const rolesOf = (node: TestNode): string[] => node.view('pw').map(({ role }) => role);

export function pwFec(pwId: number | undefined, fields: object = {}): RawTlv {
  const element: FecElement = {
    type: 'pwid',
    controlWord: true,
    pwType: 5,
    groupId: 0,
    pwId,
    parameters: [],
    ...fields,
  };
  return Fec.of({ elements: [element] });
}

function describe(message: Message): string {
  const [fec] = Fec.find(message.tlvs)?.elements ?? [];
  const [status, code] = [PwStatus.find(message.tlvs)?.status, Status.find(message.tlvs)?.code];
  return [
    describeMessage(message).replace('Notification PW Status', 'Status'),
    fec?.type === 'pwid' ? `${fec.pwId ?? '*'} C=${Number(fec.controlWord)}` : fec?.type,
    status === undefined ? undefined : `0x${status.toString(16)}`,
    code === undefined || message.type === MessageType.Notification ? undefined : statusName(code),
  ]
    .filter(Boolean)
    .join(' ');
}

/** A remote PE whose label for PW ID N is 1000 + N. */
export class ScriptedPe extends ScriptedPeer {
  map(pwId: number, status: number | null = 0, fields: object = {}): this {
    const tlvs = [
      pwFec(pwId, { parameters: [{ id: 1, value: '05dc' }], ...fields }),
      GenericLabel.of({ label: 1000 + pwId }),
    ];
    return this.send(MessageType['Label Mapping'], status === null ? tlvs : [...tlvs, PwStatus.of({ status })]);
  }

  status(pwId: number | undefined, status: number, fields: object = {}): this {
    return this.send(MessageType.Notification, [statusTlv('PW Status'), PwStatus.of({ status }), pwFec(pwId, fields)]);
  }

  override heard(): string[] {
    return this.take().map(describe);
  }
}

export function scripted(services: object[], keys = {}, abilities = ABLE) {
  const network = new Provider();
  const node = network.pe('pe1', services, keys, abilities);
  return { network, node, peer: new ScriptedPe(network, node).open() };
}
