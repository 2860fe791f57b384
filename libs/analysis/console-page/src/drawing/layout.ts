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
  /** The lines go on to the boxes' centres, for boxes that are drawn smaller than their places. */
  isCentred?: boolean;
  boxes: (Size & { id: string })[];
  lines: (Size & { from: string; to: string })[];
}

export interface Drawing extends Point, Size {
  centres: Map<string, Point>;
  /** In the order of the plan's lines. */
  lines: { path: string; label: Point }[];
}

/** A smooth curve through the points (Catmull-Rom). */
function curve(points: Point[]): string {
  const at = (index: number): Point => points[Math.max(0, Math.min(points.length - 1, index))] as Point;
  const handle = (index: number, way: number): string => {
    const [before, { x, y }, after] = [at(index - 1), at(index), at(index + 1)];
    return `${x + (way * (after.x - before.x)) / 6},${y + (way * (after.y - before.y)) / 6}`;
  };
  return points
    .map(({ x, y }, index) => (index === 0 ? `M${x},${y}` : `C${handle(index - 1, 1)} ${handle(index, -1)} ${x},${y}`))
    .join('');
}

const MARGIN = 16;

/** The layout's own size leaves out the lines that go round the outside. */
function frameOf(parts: (Point & Partial<Size>)[]): Point & Size {
  const xs = parts.flatMap(({ x, width = 0 }) => [x - width / 2, x + width / 2]);
  const ys = parts.flatMap(({ y, height = 0 }) => [y - height / 2, y + height / 2]);
  const [x, y] = [Math.min(...xs) - MARGIN, Math.min(...ys) - MARGIN];
  return { x, y, width: Math.max(...xs) + MARGIN - x, height: Math.max(...ys) + MARGIN - y };
}

export function draw({ boxes, lines, isCentred, ...spacing }: Plan): Drawing {
  // Numbers for names: the graph keeps its nodes in a plain object, and a user may call one anything.
  const keys = new Map(boxes.map(({ id }, index) => [id, `n${index}`]));
  const graph = new graphlib.Graph({ multigraph: true }).setGraph({ ...spacing, edgesep: 10 });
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
  layout(graph);
  const centres = new Map(placed);
  const pathOf = (points: Point[], { from, to }: Plan['lines'][number]): string => {
    if (!isCentred) return curve(points);
    const [start, end] = [from, to].map((id) => centres.get(id)) as [Point & Size, Point & Size];
    // A line that left by any other side could pass behind the next box, and seem to be that one's.
    const sideOf = ({ x, y, width, height }: Point & Size, way: number): Point =>
      spacing.rankdir === 'LR' ? { x: x + (way * width) / 2, y } : { x, y: y + (way * height) / 2 };
    const between = curve([sideOf(start, 1), ...points.slice(1, -1), sideOf(end, -1)]);
    return `M${start.x},${start.y}L${between.slice(1)}L${end.x},${end.y}`;
  };
  return {
    ...frameOf([...placed.map(([, box]) => box), ...routed.flatMap(({ points }) => points)]),
    centres,
    lines: routed.map(({ points, x, y }, index) => ({
      path: pathOf(points, lines[index] as Plan['lines'][number]),
      label: { x, y },
    })),
  };
}
