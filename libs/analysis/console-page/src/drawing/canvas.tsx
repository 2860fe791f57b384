import type { ComponentChildren, VNode } from 'preact';
import type { Point, Size } from './layout';

/** Any smaller, and its text could not be read. */
const SCALE = { least: 0.7, most: 1.15 };

/** A drawing that fits its panel, or else scrolls in it. */
export function Canvas({
  x,
  y,
  width,
  height,
  label,
  children,
}: Point & Size & { label: string; children: ComponentChildren }): VNode {
  const size = {
    minWidth: `${width * SCALE.least}px`,
    maxWidth: `${width * SCALE.most}px`,
    minHeight: `${height * SCALE.least}px`,
  };
  return (
    <div class="canvas" tabIndex={0} role="group" aria-label={label}>
      <svg viewBox={`${x} ${y} ${width} ${height}`} style={size}>
        {children}
      </svg>
    </div>
  );
}
