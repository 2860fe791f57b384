import { connect } from 'node:net';
import { hostname, userInfo } from 'node:os';
import { text as readText } from 'node:stream/consumers';
import type { ControlRequest } from './request-schemas';
import { replyTimeoutMs, type ControlReply } from './requests';
import { CONTROL_FORMAT, socketPath, START_SOCKET } from './socket-path';

/** Who is asking, as the node's log will have it. */
export function operatorName(): string {
  try {
    return `${process.env['SUDO_USER'] ?? userInfo().username}@${hostname()}`;
  } catch {
    return `uid ${process.getuid?.()}@${hostname()}`;
  }
}

/** How much of a starting node's work a client waits through. With the client's own start, it is under a second. */
const PATIENCE_MS = 300;

/** Sends a line to one of a data directory's sockets, by default the control socket, and gives the line that comes back. */
async function exchange(
  dataDirectory: string,
  line: string,
  { name, timeoutMs, signal }: { name?: string; timeoutMs: number; signal?: AbortSignal },
): Promise<string> {
  const { path, release } = socketPath(dataDirectory, name);
  const socket = connect({ path, signal });
  socket.setTimeout(timeoutMs, () => socket.destroy(new Error(`no answer came in ${timeoutMs / 1000} s`)));
  socket.write(`${line}\n`);
  const text = await readText(socket).finally(release);
  if (!text.endsWith('\n')) throw new Error('it stopped before it answered');
  return text.slice(0, -1);
}

const isUnserved = ({ code = '' }: NodeJS.ErrnoException): boolean =>
  ['ENOENT', 'ECONNREFUSED', 'ENOTDIR'].includes(code);

function explain(error: NodeJS.ErrnoException, directory: string): string {
  if (error.code === 'EACCES') return `Only the user that runs the node in ${directory} may talk to it. Try sudo.`;
  return isUnserved(error)
    ? `No node is running in ${directory}. Give --data the directory that \`belay run\` was given.`
    : `Cannot talk to the node in ${directory}: ${error.message}.`;
}

/** Sends one request to the node that runs in a data directory. */
export async function askNode(
  dataDirectory: string,
  request: ControlRequest,
  signal?: AbortSignal,
): Promise<ControlReply> {
  try {
    const line = JSON.stringify({ format: CONTROL_FORMAT, by: operatorName(), request });
    return JSON.parse(
      await exchange(dataDirectory, line, { timeoutMs: replyTimeoutMs(request), signal }),
    ) as ControlReply;
  } catch (error) {
    throw new Error(explain(error as Error, dataDirectory), { cause: error });
  }
}

/** As `askNode`, but does not wait for a node that is busy with its start. Not for actions, which the node may yet carry out. */
export async function askUnlessStarting(dataDirectory: string, question: ControlRequest): Promise<ControlReply> {
  const done = new AbortController();
  const options = { name: START_SOCKET, timeoutMs: replyTimeoutMs(question), signal: done.signal };
  const view = question.type === 'show' ? question.view : '';
  const noticeAfter = (patienceMs: number): Promise<ControlReply | undefined> =>
    exchange(dataDirectory, `${patienceMs} ${view}`, options)
      .then((line) => JSON.parse(line) as ControlReply)
      .catch(() => undefined);
  const answer = askNode(dataDirectory, question, done.signal).catch(async (error: Error) => {
    // The control socket opens only once the configuration is loaded.
    const notice = isUnserved(error.cause as Error) && (await noticeAfter(0));
    if (!notice) throw error;
    return notice;
  });
  try {
    return (await Promise.race([answer, noticeAfter(PATIENCE_MS)])) ?? (await answer);
  } finally {
    done.abort();
  }
}
