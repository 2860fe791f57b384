import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

export function SearchBox({ onSearch }: { onSearch(text: string): void }): VNode {
  const box = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as HTMLInputElement).type === 'search') return;
      event.preventDefault();
      box.current?.focus();
    };
    addEventListener('keydown', focus);
    return () => removeEventListener('keydown', focus);
  }, []);
  const label = 'Find a node, an incident or an alarm';
  return (
    <input
      ref={box}
      type="search"
      placeholder={`${label}  ( / )`}
      aria-label={label}
      onInput={({ currentTarget }) => onSearch(currentTarget.value)}
    />
  );
}
