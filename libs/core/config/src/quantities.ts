const DURATION_UNITS_MS = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1, us: 0.001 };
const DURATION_SPELLINGS: Record<string, keyof typeof DURATION_UNITS_MS> = {
  ...{ d: 'd', day: 'd', days: 'd', h: 'h', hr: 'h', hour: 'h', hours: 'h' },
  ...{ m: 'm', min: 'm', mins: 'm', minute: 'm', minutes: 'm' },
  ...{ s: 's', sec: 's', secs: 's', second: 's', seconds: 's', ms: 'ms', msec: 'ms', us: 'us', µs: 'us' },
};

/** `50ms`, `50 ms`, `1.5s` or `1m30s` in milliseconds. Only zero needs no unit. */
export function parseDuration(text: string): number | undefined {
  const compact = text.trim().toLowerCase();
  if (compact === '0') return 0;
  if (compact === '' || compact.length > 60) return undefined;
  let totalMs = 0;
  const rest = compact.replace(/(\d+(?:\.\d+)?)\s*([a-zµ]+)\s*/gy, (whole, count: string, spelling: string) => {
    const unit = Object.hasOwn(DURATION_SPELLINGS, spelling) ? DURATION_SPELLINGS[spelling] : undefined;
    if (!unit) return whole;
    totalMs += Number(count) * DURATION_UNITS_MS[unit];
    return '';
  });
  return rest === '' ? Math.round(totalMs * 1000) / 1000 : undefined;
}

export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(DURATION_UNITS_MS).find(([, size]) => ms >= size && ms % size === 0) ?? ['ms', 1];
  return size < 1 ? `${ms}ms` : `${ms / size}${unit}`;
}

/** `512MiB` or `2 GB` in bytes. */
export function parseSize(text: string): number | undefined {
  const [, count, prefix = '', binary] = /^(\d{1,16}(?:\.\d+)?)\s*(?:([kmgt])(i)?)?b?$/i.exec(text.trim()) ?? [];
  if (count === undefined) return undefined;
  const power = prefix === '' ? 0 : 'kmgt'.indexOf(prefix.toLowerCase()) + 1;
  return Math.round(Number(count) * (binary ? 1024 : 1000) ** power);
}

const RATE_PREFIXES = ['', 'k', 'M', 'G', 'T'];

/** `2.5Gbps` in bytes a second, as a 32-bit float. */
export function parseRate(text: string): number | undefined {
  const [, count, prefix = ''] = /^(\d{1,12}(?:\.\d{1,9})?) ?([kMGT]?)(?:bps|bit\/s)$/.exec(text) ?? [];
  return count === undefined ? undefined : Math.fround((Number(count) * 1000 ** RATE_PREFIXES.indexOf(prefix)) / 8);
}

export function formatRate(bytesPerSecond: number): string {
  const bits = bytesPerSecond * 8;
  const power = RATE_PREFIXES.findLastIndex((_, each) => each === 0 || bits >= 1000 ** each);
  return `${(bits / 1000 ** power).toFixed(9).replace(/\.?0+$/, '')}${RATE_PREFIXES[power]}bps`;
}
