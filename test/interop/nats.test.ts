import { beforeAll, describe, expect, test } from 'vitest';
import { expectReplay, FAILURES, survive } from './failures';
import { DualHomed, type Program } from './harness';
import { sharedTestbed } from './harness/hooks';

const TOKEN = 'for-this-test-only';
const NATS = `nats://${TOKEN}@10.0.0.254:4222`;

/** NATS's own text protocol and nothing of Belay's: it prints every message on a subject. */
const subscriber = (subject: string): string => `
  const socket = require('node:net').connect(4222, '10.0.0.254');
  socket.write('CONNECT {"auth_token": "${TOKEN}"}\\r\\nSUB ${subject} 1\\r\\n');
  socket.on('data', (text) => text.includes('PING') && socket.write('PONG\\r\\n')).pipe(process.stdout);`;

describe('the same with --nats', () => {
  const bed = sharedTestbed();
  let network: DualHomed;
  let listener: Program;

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
    await network.start();
  });

  // Two failures, so that each PE takes over once.
  test.each(['the PE is powered off', 'the active link is cut'])('traffic resumes when %s', (title) =>
    survive(network, `with NATS, ${title}`, FAILURES[title]),
  );

  test('a plain subscriber saw the transitions', () => {
    for (const { name } of network.pes) expect(listener.output).toMatch(new RegExp(`${name}.*\\r\\n.*"to":"active"`));
  });

  test('every record of the run replays', () => expectReplay(network));
});
