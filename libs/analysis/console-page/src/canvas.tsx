import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Point, Size } from './layout';

const LARGEST_SCALE = 1.25;

/** A drawing that fits its panel, or at its full size scrolls in it. */
export function Canvas({
  x,
  y,
  width,
  height,
  label,
  children,
}: Point & Size & { label: string; children: ComponentChildren }): VNode {
  const [isFitted, setFitted] = useState(true);
  const largest = { maxWidth: `${width * LARGEST_SCALE}px`, maxHeight: `${height * LARGEST_SCALE}px` };
  const size = isFitted
    ? { width: '100%', height: '100%', ...largest }
    : { width: `${width}px`, height: `${height}px` };
  return (
    <div class="canvas">
      <div>
        <svg viewBox={`${x} ${y} ${width} ${height}`} style={size} role="group" aria-label={label}>
          {children}
        </svg>
      </div>
      <button onClick={() => setFitted(!isFitted)}>{isFitted ? 'Full size' : 'Fit'}</button>
    </div>
  );
}
