import type { RefusalKind, Wish } from './plan';
import type { ChangeOptions, CircuitResult, Provisioner } from './provisioner';

export type OwnResult = CircuitResult | { refusal: RefusalKind; message: string };

/**
 * Changes circuits together, except that one which is refused holds up no other. Each refusal names all the circuits
 * that it concerns where it can, so the number of tries does not grow with theirs.
 */
export async function changeEach(
  provisioner: Pick<Provisioner, 'change'>,
  wishes: readonly Wish[],
  options: ChangeOptions,
): Promise<Map<string, OwnResult>> {
  const results = new Map<string, OwnResult>();
  const batches = [wishes];
  for (const batch of batches) {
    if (batch.length === 0) continue;
    const report = await provisioner.change(batch, options);
    if ('circuits' in report) {
      for (const result of report.circuits) results.set(result.id, result);
      continue;
    }
    const { refusal, message, faults } = report;
    const isBlamed = batch.some(({ id }) => faults.has(id));
    if (!isBlamed && refusal === 'conflict' && batch.length > 1) {
      batches.push(batch.slice(0, batch.length >> 1), batch.slice(batch.length >> 1));
      continue;
    }
    for (const { id } of batch) {
      const fault = isBlamed ? faults.get(id) : { kind: refusal, message };
      if (fault) results.set(id, { refusal: fault.kind, message: fault.message });
    }
    batches.push(batch.filter(({ id }) => !results.has(id)));
  }
  return results;
}
