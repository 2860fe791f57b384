import { FileDisk, readLog } from '@belay/event-log';
import { Archive, StreamCopy, why, type RootType } from '@belay/forensics';
import { expect } from 'vitest';
import { skewed } from '../../libs/testbed/sim/src/judge/damaged-logs';
import { belay, type Gateway } from './harness';

export interface Cause {
  type: RootType;
  text: RegExp;
}

/** Namespaces share one clock, so the failed PE's log is given the times that a wrong clock would have written. */
function withClockOff(failed: Gateway, survivor: Gateway, offMs: number): Archive {
  const copy = new StreamCopy(new Archive());
  for (const record of readLog(new FileDisk(survivor.data))) copy.add(record);
  for (const record of readLog(new FileDisk(failed.data))) copy.add(skewed(record, offMs));
  return copy.publish();
}

/** The chain behind the survivor's taking be1 ends at the injected cause, also with a clock 5 s off either way. */
export async function expectRootCause(failed: Gateway, survivor: Gateway, since: string, cause: Cause): Promise<void> {
  const root = { type: cause.type, node: failed.name, text: expect.stringMatching(cause.text) };
  const expected = { explanations: [{ state: 'active', root }] };
  const words = ['why', 'be1', failed.data, survivor.data, '--node', survivor.name, '--at', since, '--json'];
  await expect.poll(async () => JSON.parse((await belay(...words)).stdout), { timeout: 5000 }).toMatchObject(expected);
  for (const offMs of [5000, -5000]) {
    const options = { node: survivor.name, at: Date.parse(since) + 0.999 };
    expect(why(withClockOff(failed, survivor, offMs), 'be1', options)).toMatchObject(expected);
  }
}
