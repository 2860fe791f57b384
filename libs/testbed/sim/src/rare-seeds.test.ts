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

test.each([
  [767, 'a reload is given to a frozen node'],
  [500, "a circuit's end is a foreign PE that has only an address"],
  [377, 'an export holds only a later run of a node whose clock went back'],
  [592, 'a node is killed before it has noticed a cut'],
  [841, 'a pseudowire returns over a path that is still too small'],
  [1040, 'a CE misses the LACPDU that closes its link'],
  [773, 'a path is too small beside a foreign member'],
  [2002, 'a crash loses a drain'],
  [2323, "a dead node's last packets are delayed"],
  [3531, 'a clock is set while both members are off'],
  [3532, 'a frozen node reads the last Hellos of a session that a reload has ended'],
  [3543, 'a node is killed in a short stall of its peer'],
  [3746, 'a CE gives up a link on which the PE has a slow timeout'],
  [4100, 'the record of a lapse is missing'],
  [4407, 'a frozen remote PE forwards on, and answers no probe'],
  [4593, 'an export ends with the removal of a bundle'],
  [4842, 'a log begins while a LACPDU waits'],
  [4885, 'a short stall fails only the probes of a peer'],
  [4950, "two nodes' latest messages have all gone one way, and a clock is wrong"],
  [5021, 'a CE without LACP sends to a member that has started and does not forward'],
  [5165, 'a log is cut just after a boot, as its peers lose the run before'],
  [5222, 'a log is cut after a stop, and its node is back within a second'],
  [2135, 'a bundle is removed just as it opens, and comes back'],
  [2815, 'a log is cut before a message that was sent to it'],
  [1180, 'traffic moves to a path whose probes are about to fail'],
  [3350, "a witness's clock is set while it is off"],
  [5493, 'a member joins an active-active bundle, and its driver is slow'],
  [5768, "a CE's LACPDUs open a bundle's ports one by one"],
  [6912, 'a cable is swapped while LACPDUs wait, and a session begins with a split PDU'],
  [7336, "a killed node's delayed packets come after its resets"],
  [7566, 'the clock of the only node with a log is set while it is off'],
  [7731, 'a clock is set back between the last alive mark and a loss of power'],
  [7804, 'a link is cut in a stall too brief to record'],
  [7808, 'a link is repaired while its node is frozen'],
  [7918, 'a frozen node is killed, and a peer has heard nothing of it since a gap'],
  [8257, 'an export ends between a thaw and the record of its stall'],
  [8506, 'a loss of power takes the records of a short outage just before it'],
])('the judge agrees on seed %i: %s', (seed) => {
  const { scenario, steps } = trialOf(seed);
  expect(runScript(scenario, steps, { seed, build: 'test', judges: true }).violation).toBeUndefined();
});
