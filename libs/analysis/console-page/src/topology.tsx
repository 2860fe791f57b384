import type { Edge, Graph, Vertex } from '@belay/console-api';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { Canvas } from './canvas';
import { draw, type Drawing, type Plan, type Point } from './layout';
import { linkTo, type Place } from './place';
import { shortened } from './wording';

const BOX = { width: 124, height: 46 };
const LABEL = { width: 92, height: 28 };

/** Members of a group stand side by side, so the layout is not told of the ICCP between them. */
const isRanked = ({ kind }: Edge): boolean => kind !== 'iccp';

function between(one: Point, other: Point): Drawing['lines'][number] {
  const isBlocked = one.x === other.x && Math.abs(one.y - other.y) > 4 * BOX.height;
  const [x, y] = [(one.x + other.x) / 2, (one.y + other.y) / 2];
  const bow = isBlocked ? BOX.width * 1.4 : 0;
  return { path: `M${one.x},${one.y}Q${x + bow},${y} ${other.x},${other.y}`, label: { x: x + bow / 2, y } };
}

function Box({ vertex, at, place }: { vertex: Vertex; at: Point; place: Place }): VNode {
  const { id, kind, label, detail, health } = vertex;
  const isChosen = kind === 'node' && id === place.node;
  const box = (
    <g class={`vertex ${kind} ${health} ${isChosen ? 'chosen' : ''}`} transform={`translate(${at.x},${at.y})`}>
      <title>{`${label}: ${detail}`}</title>
      <rect x={-BOX.width / 2} y={-BOX.height / 2} {...BOX} rx={kind === 'customer' ? BOX.height / 2 : 6} />
      <text class="name" y={-3}>
        {shortened(label, 14)}
      </text>
      <text class="detail" y={13}>
        {shortened(detail, 20)}
      </text>
    </g>
  );
  if (kind !== 'node') return box;
  return (
    <a href={linkTo({ ...place, node: id, actor: undefined, record: undefined })} aria-label={`${label}: ${detail}`}>
      {box}
    </a>
  );
}

export function Topology({ graph: { vertices, edges }, place }: { graph: Graph; place: Place }): VNode {
  // The layout stacks from the bottom up.
  const ranked = edges.filter(isRanked).reverse();
  const plan: Plan = {
    rankdir: 'LR',
    nodesep: 72,
    ranksep: 30,
    boxes: vertices.map(({ id }) => ({ id, ...BOX })).reverse(),
    lines: ranked.map(({ from, to }) => ({ from, to, ...LABEL })),
  };
  const { centres, lines, ...size } = useMemo(() => draw(plan), [JSON.stringify(plan)]);
  const centreOf = (id: string): Point => centres.get(id) as Point;
  return (
    <Canvas {...size} label="Topology">
      {edges.map((edge) => {
        const { path, label } = lines[ranked.indexOf(edge)] ?? between(centreOf(edge.from), centreOf(edge.to));
        return (
          <g class={`edge ${edge.kind} ${edge.state}`}>
            <title>{edge.reason}</title>
            <path d={path} />
            <text x={label.x} y={label.y + (edge.kind === 'fibre' ? -9 : 4)}>
              {shortened(edge.label, 24)}
            </text>
          </g>
        );
      })}
      {vertices.map((vertex) => (
        <Box key={vertex.id} vertex={vertex} at={centreOf(vertex.id)} place={place} />
      ))}
    </Canvas>
  );
}
