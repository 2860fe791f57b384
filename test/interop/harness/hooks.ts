import { afterAll, afterEach, type TestContext } from 'vitest';
import { Testbed } from './testbed';

/** A testbed for the running test. */
export function testbed({ onTestFailed, onTestFinished }: TestContext): Testbed {
  const bed = new Testbed();
  onTestFailed(() => console.error(bed.transcript()));
  onTestFinished(() => bed.close());
  return bed;
}

/** A testbed for all the tests of a `describe`. */
export function sharedTestbed(): () => Testbed {
  let bed: Testbed | undefined;
  afterEach(({ task }) => void (task.result?.state === 'fail' && console.error(bed?.transcript())));
  afterAll(() => bed?.close());
  return () => (bed ??= new Testbed());
}
