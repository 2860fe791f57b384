import type { Kernel } from '@belay/actors';
import type { NodeConfig } from '@belay/config';
import { toHex } from '@belay/wire';
import { sha1 } from '@noble/hashes/legacy';

type Range = NodeConfig['labelRange'];

/** Labels are remembered in pages, so that one change logs only its page. */
const PAGES = 64;
/** Past this many, the labels that have rested longest count as never used. */
const MAX_RESTING = 16_384;
/** Release 0.1.0 gave out labels from the bottom of the range and remembered none, so this many there are taken last. */
const BOTTOM_LABELS = 65_536;
/** For more changes than this, dealing all labels again is as quick. */
const FEW = 64;
/** A remembered label takes at least this many characters. */
const ENTRY_CHARACTERS = 5;
const DIGEST_OCTETS = 6;
const RESTING = '~';

const pageKey = (page: number): string => `labels/${page}`;
const digestOf = (text: string): string => toHex(sha1(text).subarray(0, DIGEST_OCTETS));

/** What the node remembers of each label: the digest of its pseudowire, or the round of dealing that freed it. */
class LabelMemory {
  readonly owned = new Map<string, number>();
  readonly resting = new Map<number, number>();

  constructor(private readonly kernel: Kernel) {
    for (let page = 0; page < PAGES; page++) {
      for (const entry of kernel.recall<string>(pageKey(page))?.split(' ') ?? []) {
        const [label = '', owner = ''] = entry.split(':');
        if (owner.startsWith(RESTING)) this.resting.set(Number(label), Number(owner.slice(1)));
        else this.owned.set(owner, Number(label));
      }
    }
  }

  /** Those that have rested longest come first. */
  restingInOrder(): [label: number, round: number][] {
    return [...this.resting].sort((a, b) => a[1] - b[1] || a[0] - b[0]);
  }

  save(round: number): void {
    const pages = Array.from({ length: PAGES }, (): string[] => []);
    const add = (label: number, owner: string): unknown => pages[label % PAGES]?.push(`${label}:${owner}`);
    for (const [digest, label] of this.owned) add(label, digest);
    this.restingInOrder().forEach(([label, freedIn], place) => {
      if (freedIn === round || this.resting.size - place <= MAX_RESTING) add(label, RESTING + freedIn);
    });
    pages.forEach((entries, page) => this.kernel.remember(pageKey(page), entries.sort().join(' ') || undefined));
  }
}

/** The first label that is not taken, downwards from the one that the digest chooses. There must be one. */
function freeLabel(digest: string, { first, last }: Range, taken: Pick<Set<number>, 'has'>): number {
  const size = last - first + 1;
  let label = last - (parseInt(digest, 16) % (size - Math.min(BOTTOM_LABELS, size >> 1)));
  while (taken.has(label)) label = label === first ? last : label - 1;
  return label;
}

/**
 * The label of each pseudowire, unless the range is used up. A PE that has died may send with a label for ever, so a label
 * stays with its pseudowire across restarts, and one that was given up rests as long as it can (RFC 8077, 7.4.1). A new
 * label follows from the pseudowire's name, so a node that has lost its memory deals nearly all of them as before.
 */
export function dealLabels(
  kernel: Kernel,
  range: Range,
  pseudowires: readonly { id: string; label?: number }[],
): Map<string, number> {
  const memory = new LabelMemory(kernel);
  const { owned, resting } = memory;
  const fits = (label: number): boolean => label >= range.first && label <= range.last;
  const round = 1 + (memory.restingInOrder().at(-1)?.[1] ?? 0);
  const wanted = pseudowires.map(({ id, label }) => {
    const digest = digestOf(`${kernel.node} ${id}`);
    return { id, digest, label: label ?? owned.get(digest) };
  });
  for (const label of owned.values()) resting.set(label, round);
  owned.clear();
  const dealt = new Map<string, number>();
  const give = ({ id, digest }: (typeof wanted)[number], label: number): void => {
    dealt.set(id, label);
    owned.set(digest, label);
    resting.delete(label);
  };
  for (const each of wanted) if (each.label !== undefined && fits(each.label)) give(each, each.label);
  const reusable = memory
    .restingInOrder()
    .flatMap(([label]) => (fits(label) ? label : []))
    .reverse();
  const taken = new Set([...dealt.values(), ...reusable]);
  for (const each of wanted.filter(({ id }) => !dealt.has(id))) {
    const label = taken.size <= range.last - range.first ? freeLabel(each.digest, range, taken) : reusable.pop();
    if (label === undefined) break;
    taken.add(label);
    give(each, label);
  }
  memory.save(round);
  return dealt;
}

/**
 * Gives the labels that `dealLabels` would, in a time that does not grow with the other pseudowires. If the range may
 * be short, or too many labels rest, it does nothing and returns undefined.
 */
export function dealFewLabels(
  kernel: Kernel,
  range: Range,
  added: readonly { id: string }[],
  removed: readonly { label?: number }[],
): Map<string, number> | undefined {
  const pages = Array.from({ length: PAGES }, (_, page) => kernel.recall<string>(pageKey(page)) ?? '');
  const mostTaken = pages.reduce((sum, { length }) => sum + length + 1, 0) / ENTRY_CHARACTERS;
  if (added.length + removed.length > FEW || mostTaken + FEW > range.last - range.first) return undefined;
  const rounds = removed.length === 0 ? [] : (pages.join(' ').match(/(?<=~)\d+/g) ?? []);
  if (rounds.length > MAX_RESTING + FEW ** 2) return undefined;
  const round = 1 + rounds.reduce((latest, each) => Math.max(latest, Number(each)), 0);
  const entriesNear = (label: number): string[] => pages[label % PAGES]?.match(/\S+/g) ?? [];
  const isOf = (label: number) => (entry: string) => entry.startsWith(`${label}:`);
  const write = (label: number, owner: string): void => {
    const entries = [...entriesNear(label).filter((entry) => !isOf(label)(entry)), `${label}:${owner}`];
    kernel.remember(pageKey(label % PAGES), (pages[label % PAGES] = entries.sort().join(' ')));
  };
  for (const { label } of removed) if (label !== undefined) write(label, RESTING + round);
  const taken = { has: (label: number) => entriesNear(label).some(isOf(label)) };
  return new Map(
    added.map(({ id }) => {
      const digest = digestOf(`${kernel.node} ${id}`);
      const label = freeLabel(digest, range, taken);
      write(label, digest);
      return [id, label];
    }),
  );
}
