import type { NodeConfig } from '@belay/config';

/** Every interface that a node's configuration names. */
export function interfacesOf({ groups, lmp, peers, services }: NodeConfig): string[] {
  const names = [
    ...groups.flatMap(({ coreInterfaces, mlacp }) => [
      ...coreInterfaces,
      ...(mlacp?.bundles ?? []).flatMap(({ ports }) => ports.map(({ name }) => name)),
    ]),
    ...peers.map(({ transport }) => transport?.interface),
    ...services.flatMap(({ attachments }) => attachments.map(({ port }) => port)),
    ...(lmp?.neighbors ?? []).flatMap(({ teLinks }) =>
      teLinks.flatMap(({ dataLinks }) => dataLinks.map((link) => link.interface)),
    ),
  ];
  return [...new Set(names.filter((name) => name !== undefined))];
}
