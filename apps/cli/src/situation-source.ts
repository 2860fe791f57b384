import type { ControlReply } from '@belay/control';
import type { Situation } from '@belay/gateway';
import { connectClient } from '@belay/nats';
import { type Fleet, NatsFleet } from '@belay/provisioning';
import type { SituationSource } from '@belay/what-if';
import { localFleet } from './local-fleet';
import type { Target } from './target';

export function situationIn({ situation, invalid, message }: ControlReply, node: string): Situation {
  if (situation) return situation;
  throw new Error(invalid ? `${node} runs a release that cannot be simulated.` : message);
}

/** A node may call a peer what it likes, so one that is not found by that name is looked for by its address. */
function sourceOver(fleet: Fleet): SituationSource {
  const ask = async (node: string): Promise<Situation> =>
    situationIn(await fleet.ask(node, { type: 'situation' }), node);
  const addressOf = async (node: string): Promise<[string | undefined, string]> => {
    const reply = await fleet.ask(node, { type: 'circuits', ids: [] }).catch(() => undefined);
    return [reply?.holdings?.addresses[node], node];
  };
  let names: Promise<Map<string | undefined, string>> | undefined;
  return async ({ name, address }) => {
    try {
      const situation = await ask(name);
      if (situation.config.address === (address ?? situation.config.address)) return situation;
      throw new Error(`the node of that name is not at ${address}.`);
    } catch (error) {
      names ??= fleet.nodes(false).then(async (all) => new Map(await Promise.all(all.map(addressOf))));
      const other = address && (await names).get(address);
      if (!other || other === name) throw error;
      return ask(other);
    }
  };
}

/** Lends `use` the nodes of `--data` and, behind them, those of `--nats`. */
export async function withSituations<Result>(
  target: Target,
  use: (source: SituationSource) => Promise<Result>,
): Promise<Result> {
  const { data, nats } = target;
  const near = data === undefined ? undefined : sourceOver(await localFleet(data));
  const bus = nats === undefined ? undefined : connectClient({ ...target, nats });
  const far = bus?.then((connected) => sourceOver(new NatsFleet(connected)));
  far?.catch(() => undefined);
  const fromAfar: SituationSource = async (node) => {
    if (!far) throw new Error('that needs --nats.');
    return (await far)(node);
  };
  try {
    return await use((node) => (near ? near(node).catch(() => fromAfar(node)) : fromAfar(node)));
  } finally {
    await bus?.then(
      (connected) => connected.close(),
      () => undefined,
    );
  }
}
