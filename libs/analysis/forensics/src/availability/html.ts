import { printable } from '@belay/logging';
import escapeHtml from 'escape-html';

/** Markup, as opposed to a string, which is always text. */
export interface Html {
  html: string;
}

export type Content = Html | string | false | undefined | Content[];

const markupOf = (content: Content): string =>
  typeof content === 'string'
    ? escapeHtml(printable(content))
    : Array.isArray(content)
      ? content.map(markupOf).join('')
      : content
        ? content.html
        : '';

export function h(
  tag: string,
  attributes: Record<string, string | number | boolean> | null,
  ...content: Content[]
): Html {
  const pairs = Object.entries(attributes ?? {}).map(([name, value]) => ` ${name}="${markupOf(String(value))}"`);
  return { html: `<${tag}${pairs.join('')}>${tag === 'meta' ? '' : `${markupOf(content)}</${tag}>`}` };
}
