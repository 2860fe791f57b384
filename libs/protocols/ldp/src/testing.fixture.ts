export * from './network.fixture';
export * from './scripted-peer.fixture';
