import { ENCODING_TYPES, SWITCHING_TYPES, type DataLinkConfig } from '@belay/config';
import { isAllocatedHere, isEchoing, isFailedHere, remoteIdOf, type LinkRow } from './link-row';
import type { ObjectValue, Subobject } from './objects';

export type DataLinkObject = ObjectValue<'dataLinks'>;

/** The field is a whole number in a unit that the two ends agree on (13.12.1.2), so 1550.12 nm goes in picometres. */
const onTheWire = (wavelength: number): number =>
  Number.isInteger(wavelength) ? wavelength : Math.round(wavelength * 1000);
const fromTheWire = (value: number): number =>
  value >= 100_000 && value < 1e7 && value % 1000 !== 0 ? value / 1000 : value;

export function subobjectsOf({ switching, wavelength }: DataLinkConfig): Subobject[] {
  return [
    ...(switching ? [{ type: 'switching', ...switching } as const] : []),
    ...(wavelength === undefined ? [] : [{ type: 'wavelength', wavelength: onTheWire(wavelength) } as const]),
  ];
}

/** A data link's DATA_LINK object (RFC 4204, 13.12), or none if its far end is unknown. Nothing is negotiable. */
export function objectOf(link: LinkRow): DataLinkObject[] {
  const { config } = link;
  const remoteId = remoteIdOf(link);
  if (remoteId === undefined) return [];
  const flags = {
    port: !config.component,
    allocated: isAllocatedHere(link) || isEchoing(link),
    failed: isFailedHere(link),
  };
  return [{ ...flags, localId: config.id, remoteId, subobjects: subobjectsOf(config), negotiable: false }];
}

const nameOf = (codes: Record<string, number>, code: number): string =>
  Object.keys(codes).find((name) => codes[name] === code) ?? `type ${code}`;
const rateText = (bytesPerSecond: number): string => `${Number(((bytesPerSecond * 8) / 1e9).toPrecision(6))}Gbps`;

function textOf(subobject: Subobject): string {
  if (subobject.type !== 'switching')
    return subobject.type === 'wavelength' ? `wavelength ${fromTheWire(subobject.wavelength)}` : '';
  const { switchingType, encodingType, minBandwidth, maxBandwidth } = subobject;
  const rates = [...new Set([minBandwidth, maxBandwidth].map(rateText))].join(' to ');
  return `switching ${nameOf(SWITCHING_TYPES, switchingType)}, ${nameOf(ENCODING_TYPES, encodingType)}, ${rates}`;
}

/** Describes a property on which the ends differ. One that an end omits agrees, as does any of several offered. */
export function differenceOf({ config }: LinkRow, theirs: DataLinkObject, neighbor: string): string | undefined {
  const differs = (here: string, there: string): string =>
    `data link ${config.id} has ${here} here and ${there} at ${neighbor}`;
  const typeOf = (isPort: boolean): string => (isPort ? 'type port' : 'type component');
  if (config.component !== undefined && config.component === theirs.port)
    return differs(typeOf(!config.component), typeOf(theirs.port));
  for (const own of subobjectsOf(config)) {
    const offered = theirs.subobjects.filter(({ type }) => type === own.type).map(textOf);
    if (offered.length > 0 && !offered.includes(textOf(own)))
      return differs(textOf(own), offered.slice(0, 4).join(' or '));
  }
  return undefined;
}
