import { graphlib, layout } from '@dagrejs/dagre';

export interface Point {
  x: number;
  y: number;
}

export interface Size {
  width: number;
  height: number;
}

export interface Plan {
  rankdir: 'LR' | 'TB';
  nodesep: number;
  ranksep: number;
  boxes: (Size & { id: string })[];
  lines: (Size & { from: string; to: string })[];
}

export interface Drawing extends Size {
  centres: Map<string, Point>;
  /** In the order of the plan's lines. */
  lines: { path: string; label: Point }[];
}

/** A curve that leaves the first point and reaches the last, drawn towards those between. */
function curve(points: Point[]): string {
  const parts = points.map(({ x, y }, index) => {
    const next = points[index + 1];
    if (index === 0 || !next) return `${index === 0 ? 'M' : 'L'}${x},${y}`;
    const end = index === points.length - 2 ? next : { x: (x + next.x) / 2, y: (y + next.y) / 2 };
    return `Q${x},${y} ${end.x},${end.y}`;
  });
  return parts.join('');
}

export function draw({ boxes, lines, ...spacing }: Plan): Drawing {
  // Numbers for names: the graph keeps its nodes in a plain object, and a user may call one anything.
  const keys = new Map(boxes.map(({ id }, index) => [id, `n${index}`]));
  const graph = new graphlib.Graph({ multigraph: true }).setGraph({ ...spacing, marginx: 16, marginy: 16 });
  const placed = boxes.map(({ id, width, height }) => {
    const box = { width, height, x: 0, y: 0 };
    graph.setNode(keys.get(id) as string, box);
    return [id, box] as const;
  });
  const routed = lines.map(({ from, to, width, height }, index) => {
    const line = { width, height, labelpos: 'c', x: 0, y: 0, points: [] as Point[] };
    graph.setEdge(keys.get(from) as string, keys.get(to) as string, line, String(index));
    return line;
  });
  if (boxes.length > 0) layout(graph);
  const { width = 0, height = 0 } = graph.graph() as Partial<Size>;
  return {
    ...{ width, height, centres: new Map(placed) },
    lines: routed.map(({ points, x, y }) => ({ path: curve(points), label: { x, y } })),
  };
}
