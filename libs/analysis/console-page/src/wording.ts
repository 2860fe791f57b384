export const clock = (time: number | string): string => new Date(time).toISOString().slice(11, 23);

export const dayAndClock = (time: number | string): string =>
  `${new Date(time).toISOString().slice(0, 10)} ${clock(time)} UTC`;

export function offset(ms: number): string {
  const size = Math.abs(ms);
  return `${size < 0.05 ? '' : ms < 0 ? '−' : '+'}${size < 1000 ? `${size.toFixed(1)} ms` : `${(size / 1000).toFixed(3)} s`}`;
}

export const dayAndSecond = (time: number | string): string =>
  new Date(time).toISOString().slice(0, 19).replace('T', ' ');

/** Names that are alike differ at their ends, so it is the middle that goes. */
export function shortened(text: string, length: number): string {
  const [letters, head] = [Array.from(text), Math.floor((length - 1) / 2)];
  return letters.length > length
    ? [...letters.slice(0, head), '…', ...letters.slice(head + 1 - length)].join('')
    : text;
}

export const figure = (count: number): string => count.toLocaleString('en');

export const someOf = (shown: number, total: number): string => (shown < total ? `${shown} of ` : '') + figure(total);

export const STATE_WORDS: Record<string, string> = {
  'both-forwarding': 'Both forwarding',
  down: 'Down',
  unknown: 'Unknown',
  unprotected: 'Unprotected',
  protected: 'Protected',
  planned: 'Planned work',
};
