import type { Edge, Graph, Vertex } from '@belay/console-api';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { Canvas } from './canvas';
import { draw, type Drawing, type Plan, type Point } from './layout';
import { shortened } from '../wording';

const BOX = { leastWidth: 116, height: 46, padding: 24 };
/** As in phone.css. */
const NARROW = '(max-width: 760px)';
const LETTER_PX = { name: 8.8, detail: 6.2, label: 6.4 };
const MOST_LETTERS = { name: 28, narrowName: 15, detail: 32, label: 28 };

const isNarrow = (): boolean => matchMedia(NARROW).matches;

/** Each of a group's members is shortened by itself, or two long names would read as one. */
function nameOf({ kind, label }: Vertex): string {
  const most = MOST_LETTERS[kind !== 'customer' && (isNarrow() || label.includes(' + ')) ? 'narrowName' : 'name'];
  return (kind === 'group' ? label.split(' + ') : [label]).map((name) => shortened(name, most)).join(' + ');
}

const lengthOf = (text: string, kind: 'detail' | 'label'): number =>
  LETTER_PX[kind] * Math.min(text.length, MOST_LETTERS[kind]);
const widthOf = (vertex: Vertex): number =>
  Math.max(
    BOX.leastWidth,
    BOX.padding + Math.max(LETTER_PX.name * nameOf(vertex).length, lengthOf(vertex.detail, 'detail')),
  );
/** In steps, so that a line's new state does not move the drawing. */
const inSteps = (px: number): number => 48 * Math.ceil(Math.max(96, px) / 48);

/** The layout is not told of a line between two that stand side by side. */
const isRanked = ({ isLevel }: Edge): boolean => !isLevel;

export const Legend = (): VNode => (
  <span class="legend">
    {['active', 'standby', 'down', 'guilty', 'unknown'].map((state) => (
      <span class={state}>{state}</span>
    ))}
  </span>
);

interface Props {
  graph: Graph;
  label: string;
  chosen?: string;
  /** Where a node or a group leads. */
  linkOf(id: string): string;
}

function between(one: Point, other: Point): Drawing['lines'][number] {
  const isBlocked = one.x === other.x && Math.abs(one.y - other.y) > 4 * BOX.height;
  const [x, y] = [(one.x + other.x) / 2, (one.y + other.y) / 2];
  const bow = isBlocked ? BOX.leastWidth * 1.6 : 0;
  return { path: `M${one.x},${one.y}Q${x + bow},${y} ${other.x},${other.y}`, label: { x: x + bow / 2, y } };
}

function Box({ vertex, at, chosen, linkOf }: { vertex: Vertex; at: Point } & Pick<Props, 'chosen' | 'linkOf'>): VNode {
  const { id, kind, label, detail, health } = vertex;
  const [width, { height }] = [widthOf(vertex), BOX];
  const box = (
    <g class={`vertex ${kind} ${health} ${id === chosen ? 'chosen' : ''}`} transform={`translate(${at.x},${at.y})`}>
      <title>{`${label}: ${detail}`}</title>
      <rect x={-width / 2} y={-height / 2} width={width} height={height} rx={kind === 'customer' ? height / 2 : 6} />
      <text class="name" y={-3}>
        {nameOf(vertex)}
      </text>
      <text class="detail" y={13}>
        {shortened(detail, MOST_LETTERS.detail)}
      </text>
    </g>
  );
  if (kind !== 'node' && kind !== 'group') return box;
  return <a href={linkOf(id)}>{box}</a>;
}

export function Topology({ graph: { vertices, edges }, label: name, chosen, linkOf }: Props): VNode {
  const isUpright = isNarrow();
  // The layout stacks from the bottom up.
  const ranked = edges.filter(isRanked).reverse();
  const plan: Plan = {
    rankdir: isUpright ? 'TB' : 'LR',
    isCentred: true,
    nodesep: isUpright ? 40 : 44,
    ranksep: 36,
    boxes: vertices.map((vertex) => ({ id: vertex.id, width: inSteps(widthOf(vertex)), height: BOX.height })).reverse(),
    lines: ranked.map(({ from, to, label }) => ({ from, to, width: inSteps(lengthOf(label, 'label')), height: 24 })),
  };
  const { centres, lines, ...size } = useMemo(() => draw(plan), [JSON.stringify(plan)]);
  const centreOf = (id: string): Point => centres.get(id) as Point;
  return (
    <Canvas {...size} label={name} focus={chosen === undefined ? undefined : centres.get(chosen)}>
      {edges.map((edge) => {
        const { path, label } = lines[ranked.indexOf(edge)] ?? between(centreOf(edge.from), centreOf(edge.to));
        return (
          <g class={`edge ${edge.kind} ${edge.state}`}>
            <title>{edge.reason}</title>
            <path d={path} />
            <text x={label.x} y={label.y + (edge.kind === 'fibre' ? -9 : 4)}>
              {shortened(edge.label, MOST_LETTERS.label)}
            </text>
          </g>
        );
      })}
      {vertices.map((vertex) => (
        <Box key={vertex.id} vertex={vertex} at={centreOf(vertex.id)} chosen={chosen} linkOf={linkOf} />
      ))}
    </Canvas>
  );
}
