import { hash } from 'node:crypto';

/** Rendezvous hashing: every replica finds the same owner, and one that comes or goes moves only its own share. */
export function ownerOf(node: string, replicas: readonly string[]): string | undefined {
  let best: { replica?: string; score: string } = { score: '' };
  for (const replica of replicas) {
    const score = hash('sha256', `${replica}\n${node}`);
    if (score > best.score) best = { replica, score };
  }
  return best.replica;
}
