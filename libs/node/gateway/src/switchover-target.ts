import { type Command, listOf, refuse, type Reply } from '@belay/actors';
import { closestMatches } from '@belay/circuits';
import { homeBundles, labelsOfObjects, type NodeConfig } from '@belay/config';

type Switchover = Command & { type: 'switchover' };

/**
 * The command with the name of the one object that it means, or a refusal that lists several. A circuit or a customer
 * stands for what can move: the bundle that a service goes with, unless `to` is one of its remote PEs.
 */
export function withTargetNamed(command: Switchover, node: NodeConfig): Switchover | Reply {
  const { object, to } = command;
  const services = new Map(node.services.map((service) => [service.name, service]));
  const matches = closestMatches([...labelsOfObjects(node)], object, ([, labels]) => labels);
  const found = matches.map(([name]) => name);
  const movable = found.flatMap((name) => {
    const service = services.get(name);
    if (!service || service.redundancy || (name === object && !service.derived)) return name;
    const bundles =
      service.attachments.length > 1 ? service.attachments.flatMap(({ bundle }) => bundle ?? []) : homeBundles(service);
    const isFarEnd = service.attachments.length < 2 && service.pseudowires.some(({ peer }) => peer === to);
    return bundles.length === 0 || isFarEnd ? name : bundles;
  });
  const circuits = new Set(matches.map(([name, labels]) => labels.circuits?.[0] ?? name));
  const [name = object, ...others] = new Set(movable);
  if (circuits.size > 1) return refuse(`${object} matches ${listOf(found)}. Name one.`);
  return others.length > 0
    ? refuse(`${object} matches ${listOf([name, ...others])}. Name one.`)
    : { ...command, object: name };
}
