import type { ComponentChildren, VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Point, Size } from './layout';

/** Any smaller, and its text could not be read. */
const SCALE = { least: 0.7, most: 1.15 };

interface Props extends Point, Size {
  label: string;
  /** What is brought into view if the drawing does not fit. Without it, that is the middle of its top. */
  focus?: Point;
  children: ComponentChildren;
}

/** A drawing that fits its panel, or else scrolls in it. */
export function Canvas({ x, y, width, height, label, focus = { x: x + width / 2, y }, children }: Props): VNode {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const { scrollWidth, scrollHeight, clientWidth, clientHeight } = frame.current as HTMLDivElement;
    frame.current?.scrollTo(
      (scrollWidth * (focus.x - x)) / width - clientWidth / 2,
      (scrollHeight * (focus.y - y)) / height - clientHeight / 2,
    );
  }, [focus.x, focus.y]);
  const size = {
    minWidth: `${width * SCALE.least}px`,
    maxWidth: `${width * SCALE.most}px`,
    minHeight: `${height * SCALE.least}px`,
  };
  return (
    <div ref={frame} class="canvas" tabIndex={0} role="group" aria-label={label}>
      <svg viewBox={`${x} ${y} ${width} ${height}`} style={size}>
        {children}
      </svg>
    </div>
  );
}
