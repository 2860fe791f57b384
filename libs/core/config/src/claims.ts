import type { AttachmentConfig } from './service-keys';

/** A hold on something of a node, such as a port or a name. Claims of one `key` go together only on equal `terms`. */
export interface Claim {
  key: string;
  /** Absent if no other claim may share it. */
  terms?: string;
  /** Ends the sentence "circuit ID ...", given who holds the key and on which terms. */
  clash(holder: string, terms: string | undefined): string;
  /** Called when the first claim of the key is taken, and when the last is given up. */
  onUse?(isUsed: boolean): void;
}

/** Who holds what on one node. Taking and giving up cost the same, however much is held. */
export class Claims {
  private readonly held = new Map<string, { first: Claim; holders: Map<string, number> }>();

  /** Takes all of the claims, or none and returns why. */
  take(holder: string, claims: readonly Claim[]): string | undefined {
    for (const [index, claim] of claims.entries()) {
      const held = this.held.get(claim.key);
      if (held && (claim.terms === undefined || claim.terms !== held.first.terms)) {
        const [other = ''] = held.holders.keys();
        this.giveUp(holder, claims.slice(0, index));
        return claim.clash(other === holder ? 'another of its own ends' : other, held.first.terms);
      }
      const holders = held?.holders ?? new Map<string, number>();
      holders.set(holder, (holders.get(holder) ?? 0) + 1);
      if (held) continue;
      this.held.set(claim.key, { first: claim, holders });
      claim.onUse?.(true);
    }
    return undefined;
  }

  isHeld({ key }: Claim): boolean {
    return this.held.has(key);
  }

  giveUp(holder: string, claims: readonly Claim[]): void {
    for (const { key } of claims.toReversed()) {
      const held = this.held.get(key);
      const count = held?.holders.get(holder) ?? 0;
      if (count > 1) held?.holders.set(holder, count - 1);
      else held?.holders.delete(holder);
      if (held?.holders.size !== 0) continue;
      this.held.delete(key);
      held.first.onUse?.(false);
    }
  }
}

export const nameClaim = (name: string, terms?: string): Claim => ({
  key: `name ${name}`,
  terms,
  clash: (holder) => `needs the name ${name}, which ${holder} has. Rename one of them.`,
});

/** `use` reads on from "as". */
export const portClaim = (node: string, name: string, use: string): Claim => ({
  key: `port ${name}`,
  terms: use,
  clash: (holder, other) =>
    `uses ${node}/${name} as ${use}, and ${holder} as ${other}. Circuits that share a port must say the same of it.`,
});

export const pseudowireClaim = (peer: string, pwId: number): Claim => ({
  key: `pseudowire ${peer} ${pwId}`,
  clash: (holder) => `has PW ID ${pwId} to ${peer}, as ${holder} has. Give the newer one a pw-id of its own.`,
});

/** An attachment takes its port, VLAN or inner VLAN whole, and shares what lies above that. */
export function attachmentClaims({ bundle, port, vlan, innerVlan }: AttachmentConfig, place = ''): Claim[] {
  const tags = [vlan, innerVlan].filter((tag) => tag !== undefined);
  const clash = (holder: string): string =>
    `takes ${tags.length === 0 ? 'all' : `VLAN ${tags.join('.')}`} of ${place}, which overlaps ${holder}. Give each its own VLAN.`;
  return Array.from({ length: tags.length + 1 }, (_, depth) => ({
    key: `tags ${JSON.stringify([bundle, port, ...tags.slice(0, depth)])}`,
    terms: depth < tags.length ? 'shared' : undefined,
    clash,
  }));
}
