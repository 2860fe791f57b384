import { sparePwIdsOf } from '@belay/circuits';
import type { Wish } from './plan';
import type { Survey } from './survey';

/**
 * Gives a spare PW ID to a circuit whose derived one is taken. The nodes store it as the circuit's `pw-id`, and a later
 * wish that names none keeps it, so it does not change when the other circuit goes.
 */
export class PwIdChoices {
  /** For each circuit, how many of its PW IDs have been found taken. */
  private readonly taken = new Map<string, number>();
  private readonly isOpen: Set<string>;

  constructor(wishes: readonly Wish[]) {
    this.isOpen = new Set(wishes.flatMap(({ id, circuit }) => (circuit && circuit.pwId === undefined ? id : [])));
  }

  /** Moves these circuits on to their next spare. Returns whether any has one. */
  pass(ids: readonly string[]): boolean {
    const movable = [...new Set(ids)].filter(
      (id) => this.isOpen.has(id) && (this.taken.get(id) ?? 0) < sparePwIdsOf(id).length,
    );
    for (const id of movable) this.taken.set(id, (this.taken.get(id) ?? 0) + 1);
    return movable.length > 0;
  }

  applyTo(wish: Wish, { copies }: Survey): Wish {
    const { id, circuit } = wish;
    if (!circuit || !this.isOpen.has(id) || circuit.ends.length < 2) return wish;
    const taken = this.taken.get(id);
    const stored = (copies.get(id)?.[0]?.settings as { 'pw-id'?: number } | undefined)?.['pw-id'];
    if (taken === undefined && stored === undefined) return wish;
    const pwId = sparePwIdsOf(id).find((spare, index) => (taken ? index === taken - 1 : spare === stored));
    return pwId === undefined ? wish : { id, circuit: { ...circuit, pwId } };
  }
}
