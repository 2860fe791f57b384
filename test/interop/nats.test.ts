import { beforeAll, describe, expect, test } from 'vitest';
import { askNode } from '@belay/control';
import { expectReplay, FAILURES, survive } from './failures';
import { BELAY, DualHomed, type Program, until } from './harness';
import { sharedTestbed } from './harness/hooks';

const TOKEN = 'for-this-test-only';
const NATS = `nats://${TOKEN}@10.0.0.254:4222`;

/** NATS's own text protocol and nothing of Belay's: it prints every message on a subject. */
const subscriber = (subject: string): string => `
  const socket = require('node:net').connect(4222, '10.0.0.254');
  socket.write('CONNECT {"auth_token": "${TOKEN}"}\\r\\nSUB ${subject} 1\\r\\n');
  socket.on('data', (text) => text.includes('PING') && socket.write('PONG\\r\\n')).pipe(process.stdout);`;

describe('the same with --nats, and mLACP in a process of its own', () => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let listener: Program;

  const replicaDecides = (): Promise<boolean> =>
    until('the replica to hold mLACP for both PEs', async () => {
      const replies = await Promise.all(network.pes.map(({ data }) => askNode(data, { type: 'status' })));
      return replies.every(({ status }) => status?.units.some(({ unit, holder }) => unit === 'mlacp' && holder));
    });

  beforeAll(async () => {
    network = new DualHomed(bed(), { flags: ['--nats', NATS] });
    const { core } = network;
    const server = core.start('nats', [
      'nats-server',
      '-a',
      '10.0.0.254',
      '--auth',
      TOKEN,
      '-js',
      '-sd',
      bed().path('nats'),
    ]);
    await server.ready(() => server.output.includes('Server is ready'));
    listener = core.start('subscriber', [process.execPath, '-e', subscriber('belay.event.*.mlacp.>')]);
    core.start('mlacp', [process.execPath, BELAY, 'serve', 'mlacp', '--nats', NATS]);
    await network.start();
  });

  test.each(Object.keys(FAILURES))('traffic resumes when %s', async (title) => {
    await replicaDecides();
    await survive(network, `with NATS, ${title}`, FAILURES[title]);
  });

  test('a plain subscriber saw the transitions', () => {
    for (const { name } of network.pes) expect(listener.output).toMatch(new RegExp(`${name}.*\\r\\n.*"to":"active"`));
  });

  test('every record of the run replays', () => expectReplay(network));
});
