import type { PartitionAccount } from '@belay/timeline';

/** Works a result out from a partition's circuits again only once one of them has changed. */
export function perRevision<Result>(work: (account: PartitionAccount) => Result): typeof work {
  const results = new WeakMap<PartitionAccount, { revision: number; result: Result }>();
  return (account) => {
    let known = results.get(account);
    if (known?.revision !== account.revision)
      results.set(account, (known = { revision: account.revision, result: work(account) }));
    return known.result;
  };
}
