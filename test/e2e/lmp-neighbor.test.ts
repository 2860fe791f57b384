import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { askNode } from '@belay/control';
import { decodeMessage, encodeMessage } from '@belay/lmp/codec';
import { expect, test, type TestContext } from 'vitest';
import { Bed, belay, until } from './harness';

const PORT = 10_701;
const TE_LINK = { localId: 2, remoteId: 1, faultManagement: true, verification: false };
const FREE_PORT = { port: true, allocated: false, failed: false, subobjects: [] };
const entry = (id: number, active: boolean, transmit = false) => ({ id, active, transmit, status: 'ok' });

/** A gateway with data links 11 and 12, and a scripted neighbour at their far ends, 21 and 22. Neither sends Hellos. */
async function besideNeighbor(context: TestContext) {
  const bed = Bed.for(context);
  const [nodeId, address, own] = [bed.newAddress(), bed.newAddress(), bed.newAddress()];
  const dataLinks = [1, 2].map((fibre) => ({ id: 10 + fibre, 'remote-id': 20 + fibre }));
  const neighbor = {
    'node-id': own,
    'control-channels': [{ id: 1, address: own, 'local-address': address, hello: '0ms', dead: '0ms' }],
    'te-links': [{ id: 1, 'remote-id': 2, 'data-links': dataLinks }],
  };
  const node = { 'router-id': nodeId, 'protocol-ports': { lmp: PORT }, lmp: { neighbors: { other: neighbor } } };
  const [file, data] = [bed.write('oxc.yaml', { nodes: { oxc: node } }), bed.path('data')];
  const socket = createSocket('udp4').bind(PORT, own);
  bed.onClose(() => socket.close());
  await once(socket, 'listening');

  const heard: any[] = [];
  /** What the neighbour says of its data links when it is asked. */
  const statuses = { now: [entry(21, false), entry(22, false)] };
  let lastId = 0;
  const send = (message: object, to = address) => socket.send(encodeMessage(message as any), PORT, to);
  socket.on('message', (bytes) => {
    const message: any = decodeMessage(bytes);
    const { type, messageId: messageIdAck } = message;
    heard.push(message);
    if (type === 'LinkSummary' || type === 'ChannelStatus') send({ type: `${type}Ack`, messageIdAck });
    if (type === 'ChannelStatusRequest')
      send({ type: 'ChannelStatusResponse', messageIdAck, channelStatus: statuses.now });
  });
  /** Sends a message until it is answered, and returns the answer. */
  const ask = (message: object, to = address): Promise<any> => {
    const messageId = ++lastId;
    return until(`an answer to ${JSON.stringify(message)}`, () => {
      const answer = heard.find((each) => each.messageIdAck === messageId);
      if (!answer) send({ ...message, messageId }, to);
      return answer;
    });
  };
  const helloConfig = { helloIntervalMs: 0, helloDeadIntervalMs: 0 };
  const connect = (restart = false) => ask({ type: 'Config', restart, localCcId: 2, localNodeId: own, helloConfig });
  const summarize = () =>
    ask({
      ...{ type: 'LinkSummary', teLink: TE_LINK },
      dataLinks: [1, 2].map((fibre) => ({ localId: 20 + fibre, remoteId: 10 + fibre, ...FREE_PORT })),
    });
  const start = () => bed.startBelay('oxc', 'run', file, '--data', data);
  const gateway = start();
  await connect();
  await summarize();
  return {
    ...{ nodeId, heard, statuses, ask, connect, summarize, gateway, start },
    command: (...words: string[]) => belay(...words, '--data', data),
    tell: (...channelStatus: object[]) => ask({ type: 'ChannelStatus', localLinkId: 2, channelStatus }),
    next: (type: string) => until(type, () => heard.find((each) => each.type === type)),
    async states(): Promise<string[]> {
      const { rows } = await askNode(data, { type: 'show', view: 'lmp' });
      return (rows as any)[0].teLinks[0].dataLinks.map(({ state }: any) => state);
    },
  };
}

test('a neighbour may send to the Node_Id, and ask for the status of id 0', async (context) => {
  const { ask, nodeId } = await besideNeighbor(context);
  expect(await ask({ type: 'ChannelStatusRequest', localLinkId: 2, channelStatusRequest: [0] }, nodeId)).toMatchObject({
    type: 'ChannelStatusResponse',
    channelStatus: [entry(11, false), entry(12, false)],
  });
});

test('a link that the neighbour activates with D=1 is allocated, and a fault report keeps its A bit', async (context) => {
  const { tell, statuses, states, command, heard, next } = await besideNeighbor(context);
  await tell(entry(21, true, true));
  expect(await states()).toEqual(['Up/Alloc', 'Up/Free']);
  heard.length = 0;
  await command('signal', '1/11', 'degrade');
  expect(await next('ChannelStatus')).toMatchObject({ channelStatus: [{ id: 11, status: 'degrade', active: true }] });
  statuses.now = [entry(21, false, true)];
  await tell(entry(21, false, true));
  expect(await states()).toEqual(['Up/Free', 'Up/Free']);
});

test('a neighbour that restarts is told which links carry traffic, and cannot free them by forgetting', async (context) => {
  const { tell, statuses, states, connect, summarize, heard, next } = await besideNeighbor(context);
  statuses.now = [entry(21, true), entry(22, false)];
  await tell(entry(21, true));
  heard.length = 0;
  await connect(true);
  expect(await next('LinkSummary')).toMatchObject({
    dataLinks: [
      { localId: 11, allocated: true, negotiable: false },
      { localId: 12, allocated: false },
    ],
  });
  statuses.now = [entry(22, false)];
  await summarize();
  expect(await states()).toEqual(['Up/Alloc', 'Up/Free']);
});

test("a gateway that restarts keeps the neighbour's links allocated, until its LinkSummary says otherwise", async (context) => {
  const { tell, statuses, states, connect, summarize, gateway, start } = await besideNeighbor(context);
  statuses.now = [entry(22, false)];
  await tell(entry(21, true));
  await gateway.stop('SIGTERM');
  start();
  await connect();
  expect(await states()).toEqual(['Up/Alloc', 'Up/Free']);
  await summarize();
  expect(await states()).toEqual(['Up/Free', 'Up/Free']);
});
