import { useEffect, useRef, useState } from 'preact/hooks';
import { queryOf } from './place';

export interface Answer<Value> {
  value?: Value;
  error?: string;
}

const REFRESH_MS = 1000;
const UNREACHABLE = 'The console’s server does not answer. What you see may be out of date.';

async function ask(url: string): Promise<{ text: string } | { error: string; isLost?: true }> {
  try {
    const response = await fetch(url);
    return response.ok ? { text: await response.text() } : { error: (await response.json()).message };
  } catch {
    return { error: UNREACHABLE, isLost: true };
  }
}

/**
 * The server's answer, which stays until the next has come. One question is out at a time, so a dragged slider asks
 * only as fast as the server answers. Without `query` nothing is asked.
 */
export function useAnswer<Value>(
  path: string,
  query: Parameters<typeof queryOf>[0] | undefined,
  isRefreshed = false,
): Answer<Value> {
  const url = query && `api/console/${path}?${queryOf(query)}`;
  const [answer, setAnswer] = useState<Answer<Value> & { text?: string }>({});
  const turn = useRef<Promise<void>>(Promise.resolve());
  useEffect(() => {
    if (!url) return setAnswer({});
    let isWanted = true;
    let timer: number | undefined;
    const refresh = async (): Promise<void> => {
      if (!isWanted) return;
      const reply = await ask(url);
      const isLost = 'error' in reply && reply.isLost;
      setAnswer((before) => {
        if ('error' in reply) return { value: isLost ? before.value : undefined, error: reply.error };
        return before.text === reply.text ? before : { text: reply.text, value: JSON.parse(reply.text) };
      });
      if (isRefreshed || isLost) timer = setTimeout(queue, REFRESH_MS);
    };
    const queue = (): void => void (turn.current = turn.current.then(refresh));
    queue();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [url, isRefreshed]);
  return url ? answer : {};
}
