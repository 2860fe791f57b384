import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

const LABEL = 'Find a customer, circuit, service, port or address';
const RESULTS = 'main a.result';

/** A list is one stop for Tab, and the arrow keys move within it, and from its top back to the search. */
export function rove(event: KeyboardEvent): void {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  const links = [...document.querySelectorAll<HTMLElement>(RESULTS)];
  const index = links.indexOf(event.target as HTMLElement);
  if (!step || index < 0) return;
  event.preventDefault();
  (index + step < 0 ? document.querySelector<HTMLElement>('.top input') : links[index + step])?.focus();
}

/** Keys may come faster than answers, so it waits for those to what has been typed. */
function withFirstResult(box: HTMLInputElement, use: (link: HTMLElement) => void): void {
  const typed = box.value;
  const look = (): void => {
    if (box.value !== typed || document.activeElement !== box) return;
    if (document.querySelector('main [aria-busy=true]')) return void requestAnimationFrame(look);
    const link =
      document.querySelector<HTMLElement>(`${RESULTS}.exact`) ?? document.querySelector<HTMLElement>(RESULTS);
    if (link) use(link);
  };
  requestAnimationFrame(look);
}

export function SearchBox({ text, onSearch }: { text: string; onSearch(text: string): void }): VNode {
  const box = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    const focus = (event: KeyboardEvent): void => {
      if (event.key !== '/' || (event.target as HTMLInputElement).type === 'search') return;
      event.preventDefault();
      box.current?.select();
      box.current?.focus();
    };
    addEventListener('keydown', focus);
    return () => removeEventListener('keydown', focus);
  }, []);
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key !== 'Enter' && event.key !== 'ArrowDown') return;
    event.preventDefault();
    withFirstResult(box.current as HTMLInputElement, (link) => (event.key === 'Enter' ? link.click() : link.focus()));
  };
  return (
    <input
      ref={box}
      type="search"
      value={text}
      maxLength={200}
      placeholder={`${LABEL}  ( / )`}
      aria-label={LABEL}
      onInput={({ currentTarget }) => onSearch(currentTarget.value)}
      onKeyDown={onKeyDown}
    />
  );
}
