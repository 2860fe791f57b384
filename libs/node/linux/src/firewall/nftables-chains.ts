import { attribute, eachAttribute, type Netlink } from '../netlink';
import { type BridgedPacket, cString, type ForwardChain, type Rule } from './rules';

// The numbers are those of linux/netfilter/nf_tables.h.
const GET = { table: 0xa01, chain: 0xa04, rule: 0xa07, generation: 0xa10 };
const FAMILIES: Record<number, { name: string; versions: ForwardChain['versions'] }> = {
  1: { name: 'inet', versions: [4, 6] },
  2: { name: 'ip', versions: [4] },
  10: { name: 'ip6', versions: [6] },
};
const HOOK_FORWARD = 2;
const TABLE_DORMANT = 1;
const Meta = { iif: 4, oif: 5, iifname: 6, oifname: 7, nfproto: 15 };
const Code = { drop: 0, accept: 1, jump: -3, goto: -4, return: -5 };
const Compare = { equal: 0, unequal: 1 };
const NFGENMSG_BYTES = 4;

type Attributes = Map<number, Buffer>;
type Expression = { name: string; data: Attributes };

function listIn(bytes: Buffer = Buffer.of()): [number, Buffer][] {
  const list: [number, Buffer][] = [];
  eachAttribute(bytes, 0, bytes.length, (type, start, end) => list.push([type, bytes.subarray(start, end)]));
  return list;
}

const attributesIn = (bytes: Buffer | undefined): Attributes => new Map(listIn(bytes));
const integer = (bytes: Buffer | undefined): number | undefined => bytes?.readInt32BE(0);
const headerOf = (family: number): Buffer => Buffer.of(family, 0, 0, 0);

/** What `meta` would load, for the keys that are the same for all of a bridge's packets. */
function metaOf(key: number | undefined, { bridge, version }: BridgedPacket): Buffer | undefined {
  if (key === Meta.iifname || key === Meta.oifname) return Buffer.concat([Buffer.from(bridge.name)], 16);
  if (key === Meta.iif || key === Meta.oif) return Buffer.from(Int32Array.of(bridge.index).buffer);
  return key === Meta.nfproto ? Buffer.of(version === 4 ? 2 : 10) : undefined;
}

function matches(expressions: readonly Expression[], packet: BridgedPacket): ReturnType<Rule['matches']> {
  let loaded: Buffer | undefined;
  let answer: 'yes' | 'maybe' = 'yes';
  for (const { name, data } of expressions) {
    const extension = name === 'match' ? cString(data.get(1)) : undefined;
    if (name === 'meta') loaded = metaOf(integer(data.get(2)), packet);
    else if (name === 'cmp') {
      const value = attributesIn(data.get(3)).get(1) ?? Buffer.of();
      const outcome = loaded?.subarray(0, value.length).equals(value) ? Compare.equal : Compare.unequal;
      if (!loaded || integer(data.get(2)) !== outcome) return 'no';
    } else if ((name === 'lookup' && loaded) || extension === 'physdev') answer = 'maybe';
    else if (extension !== 'comment' && !['counter', 'log', 'immediate', 'reject', 'target'].includes(name))
      return 'no';
  }
  return answer;
}

/** The FORWARD chains of nftables, which `iptables` writes to on most hosts. They are read again only after a change. */
export class NftablesChains {
  private generation?: number;
  private chains: ForwardChain[] = [];

  constructor(private readonly netlink: Netlink) {}

  read(): ForwardChain[] {
    const before = this.generation;
    this.netlink.request([{ type: GET.generation, body: headerOf(0) }], (_type, body) => {
      this.generation = integer(attributesIn(body.subarray(NFGENMSG_BYTES)).get(1));
    });
    if (this.generation !== before) this.chains = Object.keys(FAMILIES).flatMap((each) => this.chainsOf(Number(each)));
    return this.chains;
  }

  private dump(type: number, family: number, ...names: string[]): Attributes[] {
    const filter = names.map((name, at) => attribute(at + 1, Buffer.from(`${name}\0`, 'latin1')));
    return this.netlink.dump(type, Buffer.concat([headerOf(family), ...filter]), (body) =>
      attributesIn(Buffer.from(body.subarray(NFGENMSG_BYTES))),
    );
  }

  private chainsOf(family: number): ForwardChain[] {
    const { name: familyName, versions } = FAMILIES[family] as (typeof FAMILIES)[number];
    const dormant = this.dump(GET.table, family).filter((table) => (integer(table.get(2)) ?? 0) & TABLE_DORMANT);
    return this.dump(GET.chain, family).flatMap((chain): ForwardChain | [] => {
      const [table, name] = [cString(chain.get(1)), cString(chain.get(3))];
      if (integer(attributesIn(chain.get(4)).get(1)) !== HOOK_FORWARD) return [];
      if (dormant.some((each) => cString(each.get(1)) === table)) return [];
      const policy = integer(chain.get(5)) === Code.drop ? 'drop' : 'accept';
      return {
        title: `chain ${name} of table ${familyName} ${table}`,
        versions,
        policy,
        rules: this.rulesOf(family, table, name),
      };
    });
  }

  /** A chain is read when a packet first reaches it: a host may have thousands that none does. */
  private rulesOf(family: number, table: string, chain: string): () => Rule[] {
    let rules: Rule[] | undefined;
    const ruleOf = (attributes: Attributes): Rule => {
      const expressions = listIn(attributes.get(4)).map(([, bytes]): Expression => {
        const parts = attributesIn(bytes);
        return { name: cString(parts.get(1)), data: attributesIn(parts.get(2)) };
      });
      const last = expressions.at(-1);
      const verdict = attributesIn(last?.name === 'immediate' ? attributesIn(last.data.get(2)).get(2) : undefined);
      const code = integer(verdict.get(1));
      const rejects = last?.name === 'reject' || (last?.name === 'target' && cString(last.data.get(1)) === 'REJECT');
      return {
        matches: (packet) => matches(expressions, packet),
        verdict: code === Code.accept ? 'accept' : code === Code.drop || rejects ? 'drop' : undefined,
        callee:
          code === Code.jump || code === Code.goto ? this.rulesOf(family, table, cString(verdict.get(2))) : undefined,
        endsChain: code === Code.goto || code === Code.return,
      };
    };
    return () => (rules ??= this.dump(GET.rule, family, table, chain).map(ruleOf));
  }
}
