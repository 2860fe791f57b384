import { chmodSync, readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { BELAY, OpenVSwitch, until } from './harness';
import { testbed } from './harness/hooks';

test("the first deployment's commands do what it says", async (context) => {
  const bed = testbed(context);
  const [ce, core] = [new OpenVSwitch(bed.host('ce')), bed.host('core')];
  const program = bed.write('bin/belay', `#!/bin/sh\nexec ${process.execPath} ${BELAY} "$@"\n`);
  chmodSync(program, 0o755);
  const hosts = ['pe1', 'pe2'].map((name) => bed.host(name));
  bed.cable(hosts[0]!, 'peer0', hosts[1]!, 'peer0');
  const shells = hosts.map((host) => {
    bed.cable(host, 'ac0', ce.host, host.name);
    bed.cable(host, 'core0', core, host.name);
    core.ip(`link set ${host.name} up`);
    const shell = host.start('shell', ['bash', '-e'], { env: { PATH: `${dirname(program)}:${process.env['PATH']}` } });
    shell.child.stdin!.write(`cd ${dirname(bed.path(host.name, 'belay.yaml'))}\n`);
    return shell;
  });
  await ce.start();
  await ce.bond('bond0', ['pe1', 'pe2']);

  const blocks = [...readFileSync('docs/first-deployment.md', 'utf8').matchAll(/```sh\n# On (\w+)\n([^]*?)```/g)];
  for (const [index, [, where, commands]] of blocks.entries()) {
    const chosen = shells.filter(({ name }) => where === 'both' || name.startsWith(where!));
    for (const { child } of chosen) child.stdin!.write(`${commands}echo "block ${index} is done"\n`);
    await Promise.all(chosen.map((shell) => shell.ready(() => shell.output.includes(`block ${index} is done`))));
  }
  expect(shells[1]!.output).toMatch(/taken over from pe1[^]*redundancy-lost|taken over from pe1[^]*the same decisions/);
  await until('the CE to use pe2', async () =>
    (await ce.members('bond0')).some(({ name, enabled }) => name === 'pe2' && enabled),
  );
});
