import { hash } from 'node:crypto';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { loadStartingConfig } from './starting-config';

const STOPPED = 'test/fixtures/0.1.0/stopped';

function scratch(): { directory: string; file: string } {
  const directory = mkdtempSync(join(tmpdir(), 'belay-'));
  onTestFinished(() => rmSync(directory, { recursive: true }));
  return { directory, file: join(directory, 'nodes.yaml') };
}

test('what release 0.1.0 kept of an applied file still stands in for the file', () => {
  const { node } = loadStartingConfig(`${STOPPED}/nodes.yaml`, 'pe2', `${STOPPED}/pe2`);
  expect(node.groups[0]!.mlacp!.bundles[0]!.description).toBe('as applied');
});

test('an applied file outlasts the addition of `dataplane: none`, and any other change ends it with a warning', () => {
  const { directory, file } = scratch();
  const yaml = (lines: string, port: string): string =>
    `nodes:\n  pe1:\n${lines}    router-id: 10.0.0.1\n    peers: { pe3: { address: 10.0.0.3 } }\n` +
    `    services: [{ name: acme, attachment: { port: ${port} }, pseudowires: [{ peer: pe3, pw-id: 1 }] }]\n`;
  writeFileSync(file, yaml('', 'own0'));
  const source = { name: 'fleet.yaml', content: yaml('', 'applied0') };
  writeFileSync(
    join(directory, 'applied-config.json'),
    JSON.stringify({ format: 1, fileDigest: hash('sha256', yaml('', 'own0')), source }),
  );
  const startWith = (lines: string) => {
    writeFileSync(file, yaml(lines, 'own0'));
    const { node, problems } = loadStartingConfig(file, 'pe1', directory);
    return { port: node.services[0]!.attachments[0]!.port, warning: problems[0]?.message };
  };
  expect(startWith('    dataplane: none\n')).toMatchObject({ port: 'applied0' });
  expect(startWith('    dataplane: linux\n')).toEqual({
    port: 'own0',
    warning: expect.stringMatching(/has changed since fleet.yaml was applied/),
  });
});

test('an applied file of a newer format is refused by name', () => {
  const { directory, file } = scratch();
  cpSync(`${STOPPED}/nodes.yaml`, file);
  const applied = JSON.parse(readFileSync(`${STOPPED}/pe2/applied-config.json`, 'utf8'));
  writeFileSync(join(directory, 'applied-config.json'), JSON.stringify({ ...applied, format: 99 }));
  expect(() => loadStartingConfig(file, 'pe2', directory)).toThrow(/applied-config.json: it has format 99/);
});
