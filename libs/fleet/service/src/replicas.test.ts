import { PARTITIONS } from '@belay/timeline';
import { expect, test } from 'vitest';
import { ownersAmong } from './replicas';

const replicas = (count: number) => Array.from({ length: count }, (_, index) => `replica ${index}`);

test.for([1, 2, 3, 4, 5, 7, 32, 40])('%i replicas have even shares, in whatever order they are known', (count) => {
  const owners = ownersAmong(replicas(count));
  const shares = replicas(count).map((replica) => owners.filter((owner) => owner === replica).length);
  expect(shares.reduce((a, b) => a + b)).toBe(PARTITIONS);
  expect(Math.max(...shares) - Math.min(...shares)).toBeLessThanOrEqual(1);
  expect(ownersAmong(replicas(count).reverse())).toEqual(owners);
});

test('most partitions stay where they are when a replica comes', () => {
  const [before, after] = [ownersAmong(replicas(3)), ownersAmong(replicas(4))];
  expect(after.filter((owner, partition) => owner !== before[partition]).length).toBeLessThan(PARTITIONS / 2);
});
