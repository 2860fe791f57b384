import { listOf } from '@belay/actors';
import type { CircuitRow, Hop } from '@belay/circuits';
import type { View } from '@belay/control';
import type { NodeLmpRow } from '@belay/lmp';
import { lmpText } from './lmp-text';
import { table } from './table';

type Fields = Record<string, unknown>;

/** The fields that get a column. All others stand beneath the row, so the text has every fact of the JSON. */
const LAYOUTS: Record<Exclude<View, 'circuits' | 'lmp'> | 'nodes', { columns: string[]; none: string }> = {
  ldp: { columns: ['peer', 'state'], none: 'No LDP peers.' },
  bfd: { columns: ['peer', 'state'], none: 'No BFD sessions.' },
  iccp: { columns: ['group', 'peer', 'state'], none: 'No redundancy groups.' },
  mlacp: { columns: ['group', 'bundle', 'role'], none: 'No bundles.' },
  pw: { columns: ['service', 'peer', 'pwId', 'role', 'probe'], none: 'No pseudowires.' },
  faults: { columns: ['teLink', 'upstream', 'downstream'], none: 'No span is found guilty.' },
  nodes: { columns: ['address', 'state'], none: 'No nodes.' },
  revisions: { columns: ['revision', 'source', 'by'], none: 'No revisions.' },
  alarms: { columns: ['severity', 'code', 'subject'], none: 'No alarms.' },
};

const LONG_LIST = 100;

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const isRowList = (value: unknown): value is Fields[] =>
  Array.isArray(value) && value.length > 0 && value.every(isFields);
const label = (key: string): string => key.replace(/(?<=[a-z])[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function valueText(value: unknown): string {
  if (value === null || value === undefined) return '-';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value))
    return (value.length > LONG_LIST ? listOf(value.map(valueText)) : value.map(valueText).join(' ')) || 'none';
  return isFields(value) ? `(${fieldsText(value) || 'none'})` : String(value);
}

export const fieldsText = (fields: Fields): string =>
  Object.entries(fields)
    .map(([key, value]) => `${label(key)} ${valueText(value)}`)
    .join(', ');

/** Plain fields on one line, then a line for each nested object, and for each entry of a list such as `ports`. */
function details({ reason, ...fields }: Fields, lead = '', indent = ''): string[] {
  const entries = Object.entries(fields).filter(([, value]) => value !== undefined);
  const plain = fieldsText(Object.fromEntries(entries.filter(([, value]) => !isFields(value) && !isRowList(value))));
  const deeper = lead ? `${indent}  ` : indent;
  const own = [plain, reason].filter(Boolean).join('; ');
  return [
    ...(own ? [indent + lead + own] : []),
    ...entries.flatMap(([key, value]) => {
      if (isRowList(value)) return value.flatMap((row) => details(row, `${label(key).replace(/s$/, '')}: `, deeper));
      return isFields(value) ? details(value, `${label(key)}: `, deeper) : [];
    }),
  ];
}

/** A few circuits are shown with what each of their nodes says. */
export const CIRCUITS_IN_DETAIL = 3;

const hopText = ({ from, to, wavelength, signals, maintenance }: Hop): string =>
  `${from} (${signals[0]}) - ${to} (${signals[1]})${wavelength === undefined ? '' : `, wavelength ${wavelength}`}${maintenance === undefined ? '' : `, maintenance: ${maintenance}`}`;

function circuitsText(rows: readonly CircuitRow[], width?: number): string[] {
  if (rows.length === 0) return ['No circuits.'];
  const laidOut = rows.map(
    ({ circuit, customer, state, active, since, reason, description, owner, evidence, unproven, hops = [] }) => ({
      cells: [circuit, customer, unproven && state !== 'down' ? `${state} (unproven)` : state, active, since].map(
        valueText,
      ),
      notes:
        rows.length > CIRCUITS_IN_DETAIL
          ? state === 'protected'
            ? []
            : [reason]
          : [
              reason,
              ...(unproven ? [unproven] : []),
              fieldsText({ ...(description && { description }), owner }),
              ...hops.map(hopText),
              ...evidence.flatMap(({ node, elected, services }) => [
                ...elected.map(({ kind, name, role }) => `${node}: ${kind} ${name} is ${role}`),
                ...services
                  .flatMap(({ farEnds }) => farEnds.flat())
                  .map(
                    (far) =>
                      `${node}: the pseudowire to ${far.node} is ${far.role}${far.pathFault ? `, but ${far.pathFault}` : ''}`,
                  ),
              ]),
            ],
    }),
  );
  return table(['CIRCUIT', 'CUSTOMER', 'STATE', 'ACTIVE', 'SINCE'], laidOut, width);
}

/** The text of `belay show VIEW`. */
export function viewText(view: View | 'nodes', rows: readonly object[], width?: number): string[] {
  if (view === 'circuits') return circuitsText(rows as CircuitRow[], width);
  if (view === 'lmp') return lmpText(rows as NodeLmpRow[], false, width);
  if (rows.length === 0) return [LAYOUTS[view].none];
  const columns = ['node', ...LAYOUTS[view].columns, 'since'];
  const laidOut = (rows as Fields[]).map(({ reason, ...row }) => {
    // How far the answer is behind stands once, beneath the table.
    const rest = Object.entries(row).filter(
      ([key, value]) => ![...columns, 'behindMs'].includes(key) && value !== reason,
    );
    return {
      cells: columns.map((column) => valueText(row[column])),
      notes: [...(reason ? [String(reason)] : []), ...details(Object.fromEntries(rest))],
    };
  });
  return table(
    columns.map((column) => label(column).toUpperCase()),
    laidOut,
    width,
  );
}
