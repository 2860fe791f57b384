import { CaptureDecoder, type CapturedMessage, USUAL_PORTS } from '@belay/forensics';
import { checkBytes, checkInteger, checkObject, noneOf } from '@belay/wire';
import { warnProcess, type Warnings } from './warnings';

const PORT_USES = ['ldp', 'bfd', 'lmp'] as const;

export interface CaptureOptions extends Warnings {
  /** Further ports to decode, such as `{ 6460: 'ldp' }`. */
  ports?: Record<number, 'ldp' | 'bfd' | 'lmp'>;
}

/** The messages of a pcap or pcapng, as `belay decode --json` gives them. It throws CaptureError for any other file. */
export function* dissectCapture(file: Uint8Array, options: CaptureOptions = {}): Generator<CapturedMessage> {
  const { ports = {}, onWarning = warnProcess } = options;
  const uses = new Map(USUAL_PORTS);
  for (const [port, use] of Object.entries(checkObject(ports, 'ports'))) {
    if (!PORT_USES.includes(use)) throw noneOf(use, PORT_USES, `ports.${port}`);
    uses.set(checkInteger(Number(port), 0xffff, 'a key of ports'), use);
  }
  const decoder = new CaptureDecoder(onWarning, uses);
  yield* decoder.add(checkBytes(file, 'file'));
  yield* decoder.end();
}
