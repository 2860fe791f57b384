import { nodesOfCircuit, nodesOfEnd, type Owner, partsOfSpan } from '@belay/circuits';
import * as z from 'zod';
import { administered, sold } from './common-keys';
import { derived, type Format, key, type Loaded, mapping, oneOrList, type With, type Written } from './format';
import { span } from './lmp-keys';
import { duplicates, type KeyPath } from './problem';
import { circuitId, flag, integer, ipv4, mac, nodeName, portOfNode, U16_MAX, U32_MAX } from './scalars';
import { serviceKeys, vlan } from './service-keys';

/** RFC 7275, 7.2.3. */
const MAX_NODES_OF_END = 8;
const MAX_ENDS = 256;
const MAX_PORTS_OF_END = 256;
const MAX_SPANS = 256;

const pwId = integer(1, U32_MAX);

const end = mapping({
  ports: key(
    'ports',
    oneOrList(portOfNode),
    'Where the customer connects. Several ports are one bundle, and the first node is preferred.',
  ).optional(),
  vlan: key('vlan', vlan, 'The outer VLAN. Default: all of the ports.').optional(),
  innerVlan: key('inner-vlan', vlan, 'The second tag.').optional(),
  lacp: key('lacp', flag, 'Of a bundle: false for a CE that does not speak LACP. Default: true.').optional(),
  revertive: key(
    'revertive',
    flag,
    'Of a bundle: whether it returns to the preferred node. Default: false.',
  ).optional(),
  partner: key('partner', mac, "Of a bundle: the CE's LACP system id. Default: learnt.").optional(),
  addresses: key(
    'address',
    oneOrList(ipv4),
    "In place of `ports`: another vendor's PE, or a redundant pair.",
  ).optional(),
  pwId: key('pw-id', pwId, 'With `address`: the PW ID that it has for the circuit.').optional(),
});

export type EndConfig = Loaded<typeof end>;

const ends: Format<EndConfig[]> = Object.assign(z.array(end).min(1).max(MAX_ENDS), {
  write: (items: EndConfig[]) => items.map((one) => end.write(one)),
});

const { ignoreMtu, flowLabel, probe, macLimit } = serviceKeys;

/** What a circuit passes on to its service. */
const passedOn = {
  mtu: key('mtu', integer(64, U16_MAX), 'The MTU that is signalled. Default: 1500.').optional(),
  controlWord: key('control-word', flag, 'Whether the control word is preferred. Default: true.').optional(),
  pwType: key(
    'pw-type',
    serviceKeys.pwType.format as Format<'ethernet' | 'ethernet-tagged'>,
    'As on a service. Default: `ethernet`.',
  ).optional(),
  ignoreMtu,
  flowLabel,
  probe,
  macLimit,
  shutdown: key(
    'shutdown',
    flag,
    'Keeps a lightpath, or a circuit of several ends, configured and out of service.',
  ).optional(),
};

const circuitKeys = mapping({
  customer: sold.customer,
  description: administered.description,
  ends: key('ends', ends, 'One end is a bundle, two are a VPWS, and more a VPLS.').optional(),
  lightpath: key(
    'lightpath',
    oneOrList(span),
    'In place of `ends`: each span, as the node at its start names it. It is lit both ways.',
  ).optional(),
  convertsAt: key(
    'converts-at',
    oneOrList(nodeName),
    'The nodes of a lightpath at which a transponder changes its wavelength, encoding or rate.',
  ).optional(),
  pwId: key('pw-id', pwId, "The PW ID between Belay's nodes. Default: follows from the circuit's id.").optional(),
  ...passedOn,
});

/** The same in a file, in `belay circuit apply` and in the API. */
export type CircuitSettings = With<Loaded<typeof circuitKeys>, { ends: EndConfig[] }>;
export type CircuitConfig = CircuitSettings & { id: string };

/** A circuit as each of its nodes holds it. `addresses` are those of all its nodes. */
export type NodeCircuit = CircuitConfig & { owner: Owner; addresses: Record<string, string> };

function faultOfEnd(one: EndConfig, isOnly: boolean): string | undefined {
  const { ports, addresses } = one;
  const isBundle = isOnly || (ports ?? []).length > 1;
  if (!ports?.length === !addresses?.length) return "needs either ports, or the address of another vendor's PE.";
  if (addresses && one.pwId === undefined) return `needs the pw-id that ${addresses[0]} has for the circuit.`;
  if (addresses && (one.vlan ?? one.innerVlan) !== undefined) return "is another vendor's, so set its VLAN there.";
  if (ports && one.pwId !== undefined) return 'has ports, so it takes no pw-id. Give that to the circuit.';
  if (one.innerVlan !== undefined && one.vlan === undefined) return 'has inner-vlan without vlan.';
  if ((addresses || !isBundle) && (one.lacp ?? one.revertive ?? one.partner) !== undefined)
    return 'is no bundle, so it takes none of lacp, revertive and partner.';
  if (one.partner && one.lacp === false) return 'has no LACP to hear a partner by. Remove partner.';
  if (nodesOfEnd(one).length > MAX_NODES_OF_END)
    return `has more than ${MAX_NODES_OF_END} nodes, which mLACP cannot number.`;
  if ((ports ?? []).length > MAX_PORTS_OF_END) return `has more than ${MAX_PORTS_OF_END} ports.`;
  const [[twice] = []] = duplicates(ports ?? [], (port) => port);
  return twice && `names ${twice} twice.`;
}

function faultsOfLightpath(settings: CircuitSettings, spans: string[]): [KeyPath, string][] {
  if (spans.length === 0 || spans.length > MAX_SPANS) return [[['lightpath'], `needs 1 to ${MAX_SPANS} spans.`]];
  const nodes = spans.map((each) => partsOfSpan(each).node);
  const [[twice] = []] = duplicates(nodes, (node) => node);
  if (twice) return [[['lightpath'], `leaves ${twice} twice. Name each span once, at the node where it starts.`]];
  const outside = settings.convertsAt?.find((node) => !nodes.includes(node, 1));
  if (outside) return [[['converts-at'], `names ${outside}, which is not between two spans of the lightpath.`]];
  const { shutdown: _, ...ofPackets } = { ...passedOn, pwId: circuitKeys.mapping.keys['pwId'] as { name: string } };
  const unused = Object.entries(ofPackets).filter(([field]) => Reflect.get(settings, field) !== undefined);
  return unused.map(([, { name }]) => [[name], 'has no effect on a lightpath. Remove it.']);
}

function faultsOf(settings: CircuitSettings): [KeyPath, string][] {
  const { ends: given, lightpath, convertsAt } = settings;
  if (!lightpath && given.length === 0) return [[['ends'], 'is missing. A circuit has ends, or is a lightpath.']];
  if (lightpath && given.length > 0) return [[['lightpath'], 'takes the place of ends. Give one of them.']];
  if (lightpath) return faultsOfLightpath(settings, lightpath);
  if (convertsAt) return [[['converts-at'], 'is for a lightpath.']];
  const isBundleAlone = settings.ends.length === 1;
  const faults = settings.ends.flatMap((one, index): [KeyPath, string][] => {
    const fault = faultOfEnd(one, isBundleAlone);
    return fault ? [[['ends', index], fault]] : [];
  });
  if (faults.length > 0) return faults;
  if (nodesOfCircuit(settings).length === 0) return [[['ends'], "has no port on any of Belay's nodes."]];
  const [[address] = []] = duplicates(
    settings.ends.flatMap(({ addresses = [] }) => addresses),
    (each) => each,
  );
  if (address) return [[['ends'], `names ${address} twice.`]];
  if (settings.macLimit !== undefined && settings.ends.length < 3)
    return [[['mac-limit'], 'is for a circuit of three ends or more.']];
  const unused = Object.entries(passedOn).filter(
    ([field]) => isBundleAlone && Reflect.get(settings, field) !== undefined,
  );
  return unused.map(([, { name }]) => [
    [name],
    'has no effect on a circuit of one end. Add the other end, or remove it.',
  ]);
}

export const circuit = derived(
  circuitKeys,
  (keys, context): CircuitSettings => {
    const settings = { ...keys, ends: keys.ends ?? [] };
    for (const [path, message] of faultsOf(settings))
      context.issues.push({ code: 'custom', input: settings, path: [...path], message });
    // Keys that are left out take no room in logs.
    return JSON.parse(JSON.stringify(settings)) as CircuitSettings;
  },
  (loaded) => (loaded.lightpath ? { ...loaded, ends: undefined } : loaded),
);

export const circuitsSchema = <T>(item: z.ZodType<T>): z.ZodType<Record<string, T>> => z.record(circuitId, item);
export const addressesSchema = z.record(nodeName, ipv4);

/** A circuit's settings as a file holds them. Equal settings give equal JSON. */
export const writeCircuit = (settings: CircuitSettings): Written => circuit.write(settings);

/** Undoes `writeCircuit`, for what another Belay has written. Throws for anything else. */
export const parseWrittenCircuit = (written: unknown): CircuitSettings =>
  circuit.parse(JSON.parse(JSON.stringify(written), (_, value) => (typeof value === 'object' ? value : String(value))));
