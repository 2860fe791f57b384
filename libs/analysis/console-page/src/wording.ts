export const clock = (time: number | string): string => new Date(time).toISOString().slice(11, 23);

export const dayAndClock = (time: number | string): string =>
  `${new Date(time).toISOString().slice(0, 10)} ${clock(time)} UTC`;

export function offset(ms: number): string {
  const size = Math.abs(ms);
  return `${size < 0.05 ? '' : ms < 0 ? '−' : '+'}${size < 1000 ? `${size.toFixed(1)} ms` : `${(size / 1000).toFixed(3)} s`}`;
}

export const shortened = (text: string, length: number): string =>
  text.length > length ? `${text.slice(0, length - 1)}…` : text;

export const someOf = (shown: number, total: number): string =>
  (shown < total ? `${shown} of ` : '') + total.toLocaleString('en');
