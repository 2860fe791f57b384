import type { NodeConfig } from '@belay/config';
import { IccpMessageType, RgId } from '@belay/iccp';
import { decodePdu, encodePdus, Fec, parseMessage, type Message } from '@belay/ldp';
import { idInFec, pseudowireId } from '@belay/pseudowire';
import { attempt, fromHex, Malformed, toHex } from '@belay/wire';
import type { SubjectFinder } from '../causes/objects';
import type { Fields } from '../decoding/decoded';
import { describeWireMessage, type Exchange } from '../logs/messages';
import type { WireMessage } from '../logs/node-log';

/** The identifiers by which one node's messages refer to a customer's bundles and services. */
interface Marks {
  /** `GROUP ROID` of bundles and of services, and `GROUP KEY` of bundles. */
  bundles: Set<string>;
  services: Set<string>;
  keys: Set<string>;
  /** By `pseudowireId`, with the remote PE's address for its name. */
  pseudowires: Set<string>;
}

function marksOf(config: NodeConfig, find: SubjectFinder): Marks {
  const names = new Set(find(config).map(({ type, name }) => `${type} ${name}`));
  const all = config.groups.flatMap(
    ({ id, mlacp }) => mlacp?.bundles.map((bundle) => ({ group: id, ...bundle })) ?? [],
  );
  const bundles = all.filter(({ name }) => names.has(`bundle ${name}`));
  // Bundles that circuits led to may share a key, and another customer's ports must stay out.
  const othersKeys = new Set(
    all.filter(({ name }) => !names.has(`bundle ${name}`)).map(({ group, key }) => `${group} ${key}`),
  );
  const services = config.services.filter(({ name }) => names.has(`service ${name}`));
  const addressOf = (peer: string): string => config.peers.find(({ name }) => name === peer)?.address ?? peer;
  return {
    bundles: new Set(bundles.map(({ group, roid }) => `${group} ${roid}`)),
    keys: new Set(bundles.map(({ group, key }) => `${group} ${key}`).filter((key) => !othersKeys.has(key))),
    services: new Set(services.flatMap(({ redundancy: r }) => (r ? `${r.group} ${r.roid}` : []))),
    pseudowires: new Set(
      services
        .flatMap(({ pseudowires }) => pseudowires)
        .map((each) => pseudowireId({ ...each, peer: addressOf(each.peer) })),
    ),
  };
}

/** Cuts messages down to the TLVs and FECs of one bundle or service, and drops those in which nothing is left. */
export class CustomerMessages {
  private readonly marks = new WeakMap<NodeConfig, Marks>();
  /** `NODE GROUP ID`: Port Priority names an aggregator only by the number that its node gave it. */
  private readonly aggregators = new Set<string>();

  constructor(private readonly find: SubjectFinder) {}

  of(exchange: Exchange): Exchange[] {
    const { wireMessage } = exchange;
    const config = wireMessage?.segment.configAt(wireMessage.record.seq);
    if (wireMessage?.protocol !== 'ldp' || !config) return [];
    const marks = this.marks.get(config) ?? marksOf(config, this.find);
    this.marks.set(config, marks);
    const bytes = attempt(() => {
      const { sender, messages } = decodePdu(fromHex(wireMessage.bytes));
      const kept = messages.flatMap((raw, index) => {
        const message = parseMessage(raw);
        const isData = message.type === IccpMessageType['RG Application Data'];
        return isData ? this.cutData(message, index, exchange, marks) : cutLabels(message, wireMessage, marks);
      });
      return toHex(encodePdus(sender, kept, 0xffff));
    });
    if (bytes instanceof Malformed || bytes === '') return [];
    const cut = { ...exchange, bytes, messages: describeWireMessage({ protocol: 'ldp', bytes }) };
    return [Object.defineProperty(cut, 'wireMessage', { value: wireMessage })];
  }

  private cutData(message: Message, index: number, { from, to, messages }: Exchange, marks: Marks): Message[] {
    const group = RgId.find(message.tlvs)?.group;
    const isOwn = (name: string, { roid, actorKey, aggregatorId, opCode }: Fields): boolean => {
      if (roid !== undefined) return (name.includes('PW-RED') ? marks.services : marks.bundles).has(`${group} ${roid}`);
      if (actorKey !== undefined) return marks.keys.has(`${group} ${actorKey}`);
      return this.aggregators.has(`${String(opCode).startsWith('Remote') ? to : from} ${group} ${aggregatorId}`);
    };
    const described = messages[index]?.tlvs ?? [];
    for (const { name, fields } of described) {
      if ('actorKey' in fields && isOwn(name, fields))
        this.aggregators.add(`${from} ${group} ${fields['aggregatorId'] ?? 0}`);
    }
    const own = message.tlvs.filter((_, at) => described[at] && isOwn(described[at].name, described[at].fields));
    return own.length > 0 && group !== undefined ? [{ ...message, tlvs: [RgId.of({ group }), ...own] }] : [];
  }
}

function cutLabels(message: Message, { address }: WireMessage, { pseudowires }: Marks): Message[] {
  const elements = Fec.find(message.tlvs)?.elements.filter(
    (fec) =>
      (fec.type === 'pwid' || fec.type === 'generalized') &&
      (['self', 'peer'] as const).some((author) => pseudowires.has(idInFec(address, fec, author) ?? '')),
  );
  if (!elements?.length) return [];
  return [{ ...message, tlvs: message.tlvs.map((tlv) => (tlv.code === Fec.code ? Fec.of({ elements }) : tlv)) }];
}
