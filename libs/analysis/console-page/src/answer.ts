import type { Freshness } from '@belay/console-api';
import { useEffect, useRef, useState } from 'preact/hooks';
import { queryOf } from './place';
import { noteAdmission, SIGNED_OUT } from './sign-in';

export interface Answer<Value> {
  value?: Value;
  freshness?: Freshness;
  error?: string;
  /** The value, if there is one, answers an earlier question. */
  isBusy: boolean;
}

interface Asking {
  /** How often it is asked again. */
  everyMs?: number;
  /** A value stays in view until the next has come only while this stays the same. */
  subject?: string;
  /** It is asked again at once when this changes. */
  version?: string;
}

export const REFRESH_MS = 1000;
/** After `late`, what was answered before is no longer called live. */
const WAIT_MS = { late: 3000, lost: 30_000 };
export const UNREACHABLE = 'The console’s server does not answer. What you see may be out of date.';

/** The questions that are asked again and again, and whose last answer is overdue. */
const overdue = new Set<object>();
const watchers = new Set<(isOverdue: boolean) => void>();

function noteOverdue(question: object, is: boolean): void {
  overdue[is ? 'add' : 'delete'](question);
  for (const watcher of watchers) watcher(overdue.size > 0);
}

export function useOverdue(): boolean {
  const [isOverdue, set] = useState(false);
  useEffect(() => (watchers.add(set), () => void watchers.delete(set)), []);
  return isOverdue;
}

type Reply = { json: string; freshness: Freshness } | { error: string; mayPass: boolean };

async function ask(url: string, signal: AbortSignal): Promise<Reply> {
  try {
    const response = await fetch(url, { signal: AbortSignal.any([signal, AbortSignal.timeout(WAIT_MS.lost)]) });
    noteAdmission(response.status !== 401);
    if (response.status === 401) return { error: SIGNED_OUT, mayPass: false };
    const { freshness, ...value } = await response.json();
    return response.ok
      ? { json: JSON.stringify(value), freshness }
      : { error: value.message, mayPass: response.status >= 500 };
  } catch {
    return { error: UNREACHABLE, mayPass: true };
  }
}

type Held<Value> = Omit<Answer<Value>, 'isBusy'> & { url?: string; subject?: string; json?: string };

/**
 * The server's answer. One question is out at a time, so a dragged slider asks only as fast as the server answers.
 * Without `query` nothing is asked.
 */
export function useAnswer<Value>(
  path: string,
  query: Parameters<typeof queryOf>[0] | undefined,
  { everyMs, subject = '', version }: Asking = {},
): Answer<Value> {
  const url = query && `api/console/${path}?${queryOf(query)}`;
  const [held, hold] = useState<Held<Value>>({});
  const line = useRef({ subject, turn: Promise.resolve(), stop: new AbortController() });
  useEffect(() => {
    if (line.current.subject !== subject) {
      line.current.stop.abort();
      line.current = { subject, turn: Promise.resolve(), stop: new AbortController() };
    }
    if (!url) return undefined;
    const [own, question] = [line.current, { isWanted: true, isAnswered: false }];
    let timer: number | undefined;
    const refresh = async (): Promise<void> => {
      if (!question.isWanted) return;
      if (everyMs && question.isAnswered) timer = setTimeout(noteOverdue, WAIT_MS.late, question, true);
      const reply = await ask(url, own.stop.signal);
      clearTimeout(timer);
      if (own.stop.signal.aborted) return;
      const isLost = 'error' in reply && reply.error === UNREACHABLE;
      hold((before) => {
        const kept = before.url === url && isLost ? before : {};
        if ('error' in reply) return { ...kept, url, subject, error: reply.error };
        return { ...reply, url, subject, value: before.json === reply.json ? before.value : JSON.parse(reply.json) };
      });
      if (!question.isWanted) return;
      const mayPass = 'error' in reply && reply.mayPass;
      question.isAnswered = true;
      noteOverdue(question, isLost && everyMs !== undefined);
      if (everyMs || mayPass) timer = setTimeout(queue, mayPass ? REFRESH_MS : everyMs);
    };
    const queue = (): void => void (own.turn = own.turn.then(refresh));
    queue();
    return () => {
      question.isWanted = false;
      clearTimeout(timer);
      noteOverdue(question, false);
    };
  }, [url, everyMs, subject, version]);
  if (!url) return { isBusy: false };
  if (held.subject !== subject) return { isBusy: true };
  return { ...held, error: held.url === url ? held.error : undefined, isBusy: held.url !== url };
}
