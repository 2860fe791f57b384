import { expect, test } from 'vitest';
import { runScript, trialOf } from './index';

test.each([
  [481, 'Hellos time out at the end of a long stall, in which their sender has started'],
  [157, 'the only member that has not shut a bundle down stops'],
  [504, 'a member of three leaves its bundle to the remote PE, with a service that PW-RED elects'],
  [548, 'a link is raised before the driver has taken it down'],
  [1526, 'a member that has shut a bundle down restarts, and its peer is frozen'],
  [1669, 'a slave is switched over from a foreign one'],
  [1797, 'a driver fails for a minute to open the only port'],
  [3075, 'a foreign member restarts at once, and its first BFD packet has a diagnostic'],
  [3155, 'a foreign neighbour restarts while a span is cut'],
  [3741, 'the two ends of a cut fibre repeat their reports at once'],
  [3902, 'a foreign member comes back from a partition, and gives no diagnostic'],
  [4647, 'a member with authenticated BFD restarts within the Detection Time'],
  [5336, 'two Belays and a foreign member have equal priorities, and break the tie differently'],
  [6907, 'two withdrawals of one label are answered late'],
  [6700, 'a PE with two ends of a VPLS loses the others'],
  [7979, 'a host without BFD is back just as its Echo times out'],
  [8968, 'two LMP neighbours send their refused LinkSummaries again at once'],
  [9726, 'a driver fails to open one port of an active-active bundle'],
  [289, 'BFD is cleared as a partition begins, behind a stalled TCP session'],
  [6266, 'a member withdraws a partial concession as LDP returns'],
  [4916, 'LDP returns after a member has stood down for what a third left'],
  [10_010, 'the network has nothing but circuits'],
])('seed %i breaks no invariant: %s', (seed) => {
  const { scenario, steps } = trialOf(seed);
  expect(runScript(scenario, steps, { seed, build: 'test' }).violation).toBeUndefined();
});
