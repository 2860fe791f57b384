import type { Evidence, LightEvidence } from './evidence';
import type { Verdict } from './verdict';

/** A span of a lightpath. Each end is `NODE/TE-LINK/DATA-LINK`, or a node alone where its name for the link is not known. */
export interface Hop {
  from: string;
  to: string;
  wavelength?: number;
  /** What the receivers at `from` and at `to` see. */
  signals: [from: string, to: string];
  maintenance?: string;
}

type Part = LightEvidence & { node: string };

const partsOf = (all: readonly Evidence[]): Part[] =>
  all.flatMap(({ node, light }) => (light ? { ...light, node } : []));
const nodeOf = (end: string): string => end.split('/')[0] as string;

/** The state of a lightpath, from what any number of its nodes know. One node's own word counts before a neighbour's. */
export function lightpathState(all: readonly Evidence[]): Verdict {
  const parts = partsOf(all);
  const nodes = parts.map(({ node }) => node).sort();
  const told = ({ node, reason }: Part): string => `${node}: ${reason}`;
  const isUnasked = ({ ports }: Part): boolean => ports.some(({ neighbor }) => !nodes.includes(neighbor));
  const dark = parts.filter((part) => part.state === 'down' || (part.state === 'dark beyond' && isUnasked(part)));
  const cause = dark.find(({ isCause }) => isCause) ?? dark[0];
  const doubted = parts.find((part) => part.unproven !== undefined);
  const unproven = doubted && `${doubted.node}: ${doubted.unproven}`;
  if (cause) return { state: 'down', reason: told(cause), active: [], unproven };
  const blind = parts.filter(({ state }) => state === 'unknown');
  const unseen = blind.find(({ isEnd }) => isEnd) ?? (blind.length === parts.length ? blind[0] : undefined);
  if (unseen) return { state: 'unknown', reason: told(unseen), active: nodes, unproven };
  const degraded = parts.find(({ ports }) => ports.some(({ signal }) => signal === 'degrade'));
  const isPartial = parts[0]?.route?.some((span) => !nodes.includes(nodeOf(span)));
  const lit = isPartial ? `it is lit as far as ${nodes.join(', ')} can see` : 'it is lit';
  const reason = degraded ? `${lit}, and its signal is degraded at ${degraded.node}` : lit;
  return { state: 'unprotected', reason, active: nodes, unproven };
}

/** Turns each hop so that it starts where the one before it ends. */
function inOrder(hops: readonly Hop[], first: string | undefined): Hop[] {
  const nodes = hops.flatMap(({ from, to }) => [from, to].map(nodeOf)).sort();
  let at = first ?? nodes.find((node) => nodes.indexOf(node) === nodes.lastIndexOf(node));
  const left = [...hops];
  return hops.map(() => {
    const index = left.findIndex(({ from, to }) => nodeOf(from) === at || nodeOf(to) === at);
    const [hop] = left.splice(Math.max(0, index), 1) as [Hop];
    const { from, to, signals } = hop;
    const turned: Hop = nodeOf(to) === at ? { ...hop, from: to, to: from, signals: [signals[1], signals[0]] } : hop;
    at = nodeOf(turned.to);
    return turned;
  });
}

/** The spans that these nodes have of a lightpath, from its first end. */
export function hopsOf(all: readonly Evidence[]): Hop[] {
  const parts = partsOf(all);
  const hops = new Map<string, Hop>();
  for (const { node, ports } of parts) {
    for (const { link, neighbor, farLink, fibre, wavelength, signal, maintenance } of ports) {
      const [own, known] = [`${node}/${link}`, hops.get(fibre)];
      hops.set(fibre, {
        from: known?.from ?? own,
        to: known ? own : farLink === undefined ? neighbor : `${neighbor}/${farLink}`,
        wavelength: known?.wavelength ?? wavelength,
        signals: known ? [known.signals[0], signal] : [signal, 'unknown'],
        maintenance: known?.maintenance ?? maintenance,
      });
    }
  }
  const seen = new Set([...hops.values()].flatMap(({ from, to }) => [from, to].map(nodeOf)));
  const first = parts[0]?.route?.map(nodeOf).find((node) => seen.has(node));
  return inOrder([...hops.values()], first);
}
