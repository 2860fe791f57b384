import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { pcapOf, TUNNELS, udpFrame } from '../../libs/analysis/forensics/src/decoding/capture.fixture';
import { BELAY } from './harness/gateway';

const run = ([program, ...words]: string[], input: Buffer): string =>
  execFileSync(program!, words, { input, encoding: 'utf8', stdio: 'pipe' }).trimEnd();
const bfdFrom = (discriminator: number): Buffer =>
  udpFrame(
    3784,
    Buffer.from(`20c00318${discriminator.toString(16).padStart(8, '0')}000000020000c3500000c35000000000`, 'hex'),
  );

test('tshark and `belay decode` find the same packet in every kind of tunnel', () => {
  // tshark reads only Ethernet frames in ERSPAN, and must be told that a label has a control word.
  const tunnels = Object.entries(TUNNELS).filter(([name]) => name !== 'ERSPAN III of IP');
  const numbers = tunnels.map((_, index) => index + 1);
  const file = pcapOf(tunnels.map(([, wrap], index) => wrap(bfdFrom(index + 1))));
  const tshark = run(
    ['sh', '-c', 'cat | tshark -n -r - -d mpls.label==18,pwethcw -T fields -e bfd.my_discriminator'],
    file,
  );
  const belay = run([process.execPath, BELAY, 'decode', '--json'], file);
  expect(tshark.split('\n').map(Number)).toEqual(numbers);
  expect(belay.split('\n').map((line) => JSON.parse(line).fields.myDiscriminator)).toEqual(numbers);
});

test('`belay decode` says that the snap length cut a packet', () => {
  expect(run([process.execPath, BELAY, 'decode'], pcapOf([bfdFrom(1)], { snap: 50 }))).toMatch(
    /cut by the snap length/,
  );
});
