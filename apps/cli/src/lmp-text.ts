import type { DataLinkRow, FreeWavelength, NodeLmpRow, TeLinkRow } from '@belay/lmp';
import { table, type TableRow } from './table';

/** With more than this, only the data links that need a look are listed. */
const MOST_LISTED = 200;
const ORDINARY = ['Up/Free', 'Up/Alloc'];

const cellsOf = (...values: unknown[]): string[] => values.map((value) => String(value ?? '-') || '-');
const isLit = ({ allocated, state }: DataLinkRow): boolean => allocated ?? state === 'Up/Alloc';
const isUnproven = (link: DataLinkRow): boolean => link.unproven !== undefined;
const isAmiss = ({ state, signal, maintenance, lastSignal }: DataLinkRow): boolean =>
  !ORDINARY.includes(state) || signal === 'fail' || signal === 'degrade' || (maintenance ?? lastSignal) !== undefined;

function totalsOf(
  links: readonly DataLinkRow[],
): [all: number, lit: number, free: number, down: number, unproven: number | '?'] {
  const count = (test: (link: DataLinkRow) => boolean): number => links.filter(test).length;
  return [
    links.length,
    count(isLit),
    count((link) => !isLit(link) && link.state !== 'Down'),
    count(({ state }) => state === 'Down'),
    // Rows that are read off another build's records say nothing of proof.
    links.some(({ provenAt }) => provenAt === undefined) ? '?' : count(isUnproven),
  ];
}

function dataLinkRow(node: string, teLink: TeLinkRow, link: DataLinkRow, isDetailed: boolean): TableRow {
  const { id, remoteId, state, signal, wavelength, powerDbm, errorRate, provenAt, unproven, maintenance, lastSignal } =
    link;
  const details = [
    link.description,
    link.interface && `on ${link.interface}`,
    link.crossConnectedFrom && `sends the light of ${link.crossConnectedFrom}`,
    link.carries && `carries ${link.carries.join(', ')}`,
    link.wavelengthNm && `its laser is at ${link.wavelengthNm} nm`,
    link.provenBy && `last proven by ${link.provenBy} at ${provenAt}`,
  ];
  const notes = [
    isDetailed || state === 'Down' || signal === 'fail' ? `${link.reason}, since ${link.since}` : undefined,
    lastSignal && `its signal is no longer reported, and was last ${lastSignal}`,
    maintenance !== undefined &&
      `maintenance${link.maintenanceBy ? `, marked on ${link.maintenanceBy}` : ''}: ${maintenance}`,
    (isDetailed || link.inDoubt) && unproven,
    link.srlg && `risk groups ${link.srlg.join(', ')}`,
    isDetailed && details.filter(Boolean).join('; '),
  ];
  const measured = [signal, powerDbm !== undefined && `${powerDbm}dBm`, errorRate?.toExponential()]
    .filter(Boolean)
    .join(' ');
  const proven = unproven ? 'unproven' : provenAt?.replace(/:[\d.]+Z$/, 'Z');
  return {
    cells: cellsOf(node, `${teLink.id}/${id}`, remoteId, state, measured, wavelength, link.circuit, proven),
    notes: notes.filter((note): note is string => Boolean(note)),
  };
}

/** The text of `belay show lmp`. `isDetailed` says all that is known of each data link. */
export function lmpText(rows: readonly NodeLmpRow[], isDetailed: boolean, width?: number): string[] {
  if (rows.length === 0) return ['No LMP neighbors.'];
  const channels = rows.flatMap(({ node, neighbor, description, controlChannels }) =>
    controlChannels.map(({ id, state, address, since, reason, helloIntervalMs, helloDeadIntervalMs }) => ({
      cells: cellsOf(node, neighbor, id, state, address, since),
      notes: [
        [description, reason, helloIntervalMs !== null && `hello ${helloIntervalMs}ms, dead ${helloDeadIntervalMs}ms`]
          .filter(Boolean)
          .join('; '),
      ],
    })),
  );
  const teLinks = rows.flatMap(({ node, neighbor, teLinks: own }) => own.map((teLink) => ({ node, neighbor, teLink })));
  const summaries = teLinks.map(
    ({ node, neighbor, teLink: { id, remoteId, state, reason, description, srlg = [], dataLinks } }) => ({
      cells: cellsOf(node, id, `${neighbor}/${remoteId}`, state, ...totalsOf(dataLinks), srlg.join(' ')),
      notes: [[description, reason].filter(Boolean).join('; ')],
    }),
  );
  const all = teLinks.flatMap(({ node, teLink }) => teLink.dataLinks.map((link) => ({ node, teLink, link })));
  const listed =
    isDetailed || all.length <= MOST_LISTED ? all : all.filter(({ link }) => isAmiss(link) || link.inDoubt);
  const links = listed.map(({ node, teLink, link }) => dataLinkRow(node, teLink, link, isDetailed));
  const [count, lit, free, down, unproven] = totalsOf(all.map(({ link }) => link));
  const section = (headings: string[], lines: TableRow[]): string[] =>
    lines.length > 0 ? [...table(headings, lines, width), ''] : [];
  return [
    ...section(['NODE', 'NEIGHBOR', 'CHANNEL', 'STATE', 'ADDRESS', 'SINCE'], channels),
    ...section(['NODE', 'TE-LINK', 'FAR-END', 'STATE', 'LINKS', 'LIT', 'FREE', 'DOWN', 'UNPROVEN', 'SRLG'], summaries),
    ...section(['NODE', 'DATA-LINK', 'FAR', 'STATE', 'SIGNAL', 'WAVELENGTH', 'CIRCUIT', 'PROVEN'], links),
    `Total: ${count} data links, ${lit} lit, ${free} free, ${down} down, ${unproven} unproven.`,
    ...(listed.length < all.length ? ['Name a TE link to see the data links that are in order too.'] : []),
  ];
}

export function freeWavelengthsText(free: readonly FreeWavelength[]): string[] {
  const rows = free.map(({ wavelength, proven, lightpath }) => ({
    cells: cellsOf(wavelength, proven ? 'yes' : 'no', `[${lightpath.join(', ')}]`),
  }));
  return table(['WAVELENGTH', 'PROVEN', 'LIGHTPATH'], rows);
}
