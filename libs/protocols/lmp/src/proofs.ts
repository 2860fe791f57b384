import type { Kernel } from '@belay/actors';
import type { Inventory } from './inventory';
import { isAllocated, isMiswired, type LinkRow, type Proof } from './link-row';
import type { Id } from './objects';

/** What outlasts a restart. It holds only for the far end that was configured then. */
type Kept = Pick<LinkRow, 'proof' | 'isInDoubt' | 'stray'> & { remoteId?: Id };

const memoryOf = ({ name }: LinkRow): string => `lmp.proof/${name}`;

/** Whether its own span may be open. A link that only passes on a loss of light is not. */
export const isOpen = ({ signal, verdict, guilty }: LinkRow): boolean =>
  (signal === 'fail' && verdict !== 'ok') || Boolean(guilty.transmit);

/** What has shown that each data link leads where it should, and what has put that in doubt since. */
export class Proofs {
  /** The lit data links whose spans are open. `apart` are those of them that are not yet in doubt through another. */
  private readonly open: Map<string, true>;
  private readonly apart: Map<string, true>;

  constructor(
    private readonly kernel: Kernel,
    private readonly inventory: Inventory,
  ) {
    this.open = kernel.table('lmp-open-spans');
    this.apart = kernel.table('lmp-open-spans-apart');
  }

  /** Restores what an earlier boot knew of a link that this one knows nothing of yet. */
  recall(link: LinkRow): void {
    const { remoteId, proof, isInDoubt, stray } = this.kernel.recall<Kept>(memoryOf(link)) ?? {};
    if (remoteId === link.config.remoteId) Object.assign(link, { proof, isInDoubt, stray });
  }

  /** A Test has shown at which data link of its TE link it ends. */
  found(link: LinkRow, remoteId: Id): void {
    link.stray = undefined;
    this.inventory.noteFound(link, remoteId);
    if (isMiswired(link)) this.withdraw(link);
    else this.prove(link, 'test');
  }

  /** It leads out of its TE link, or gets another's trace. */
  strayed(link: LinkRow, stray: string): void {
    link.stray = stray;
    this.withdraw(link);
  }

  /** Without a Test, it has been shown to lead where it should. That voids what was found before. */
  confirm(link: LinkRow, by: Proof['by']): void {
    link.stray = link.hasFailedTest = undefined;
    if (isMiswired(link)) this.inventory.noteFound(link, undefined);
    link.isTested = true;
    this.prove(link, by);
  }

  doubt(link: LinkRow): void {
    link.isInDoubt = true;
    link.isTested = undefined;
    this.keep(link);
  }

  withdraw(link: LinkRow): void {
    link.proof = link.isInDoubt = undefined;
    this.keep(link);
  }

  /** Light returns on any fibre that is plugged in, so two that were open at once may have changed places. */
  follow(link: LinkRow): void {
    const { name } = link;
    if (isOpen(link) || (isAllocated(link) && (link.hasFailedTest || isMiswired(link)))) link.isTested = undefined;
    if (isOpen(link) && isAllocated(link)) {
      if (!this.open.has(name)) for (const links of [this.open, this.apart]) links.set(name, true);
      return;
    }
    if (!this.open.delete(name)) return;
    const isAcquitted = link.signal === 'fail' && link.verdict === 'ok';
    if (!isAcquitted && this.open.size > 0) {
      for (const other of this.apart.keys()) this.doubt(this.inventory.links.get(other) as LinkRow);
      this.apart.clear();
    } else if (!this.apart.delete(name) && !isAcquitted) this.doubt(link);
  }

  forget(link: LinkRow): void {
    for (const links of [this.open, this.apart]) links.delete(link.name);
    this.kernel.remember(memoryOf(link), undefined);
  }

  private prove(link: LinkRow, by: Proof['by']): void {
    link.proof = { at: this.kernel.time, by };
    link.isInDoubt = undefined;
    this.keep(link);
  }

  private keep(link: LinkRow): void {
    const { proof, isInDoubt, stray, config } = link;
    const kept: Kept = { proof: proof && { ...proof }, isInDoubt, stray, remoteId: config.remoteId };
    this.kernel.remember(memoryOf(link), (proof ?? isInDoubt ?? stray) ? kept : undefined);
    this.inventory.touchLink(link);
  }
}
