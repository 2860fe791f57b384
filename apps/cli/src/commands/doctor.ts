import { formatProblem, type NodeConfig } from '@belay/config';
import { Bus, hasJetStream, type NatsOptions } from '@belay/nats';
import { examineHost, type Finding, loadNodeFile, loadStartingConfig } from '@belay/runtime';
import type { Command } from 'commander';
import { EXIT } from '../exit';
import { secretFilesOf, withJson, withNats, withSetting } from '../options';
import { type Colour, count, paint, print, printable, printJson } from '../terminal';

export const examples = ['belay doctor pe1.yaml --data /var/lib/belay --nats nats://10.0.0.9:4222'];

type DoctorOptions = Partial<NatsOptions> & { node?: string; data?: string; json?: boolean };

const COLOURS: Record<Finding['status'], Colour> = { ok: 'green', warning: 'yellow', problem: 'red' };

/** With a data directory, it gives what the node would start with: the circuits of the API too. */
function examineFile(file: string, name?: string, data?: string): { config?: NodeConfig; findings: Finding[] } {
  const finding = (status: Finding['status'], message: string): Finding => ({
    check: 'configuration',
    status,
    message,
  });
  try {
    const { node, problems, foreignErrors } =
      data === undefined ? loadNodeFile(file, name) : loadStartingConfig(file, name, data);
    const findings = [...foreignErrors, ...problems].map((each) =>
      finding(each.severity === 'warning' ? 'warning' : 'problem', formatProblem(each)),
    );
    return { config: node, findings: [finding('ok', `${file} describes ${node.name}.`), ...findings] };
  } catch (error) {
    return { findings: (error as Error).message.split('\n').map((line) => finding('problem', line)) };
  }
}

async function examineNats(options: NatsOptions, node = 'doctor'): Promise<Finding> {
  const bus = new Bus(options, ['client', node]);
  try {
    const { version } = (await bus.connect()).nats?.info ?? {};
    const server = `NATS ${version} at ${bus.servers}`;
    if (await hasJetStream(bus)) return { check: 'nats', status: 'ok', message: `${server} has JetStream.` };
    const message =
      bus.domain === undefined
        ? `${server} has no JetStream. Start it with --jetstream or, if it is a leaf node, give --nats-domain.`
        : `${server} reaches no JetStream domain ${bus.domain}.`;
    return { check: 'nats', status: 'problem', message };
  } catch (error) {
    const message = `${(error as Error).message} Check that it runs, and the URL and credentials.`;
    return { check: 'nats', status: 'problem', message };
  } finally {
    await bus.close();
  }
}

async function doctor(file: string | undefined, { node, data, json, nats, ...rest }: DoctorOptions): Promise<void> {
  const { config, findings } = file === undefined ? { config: undefined, findings: [] } : examineFile(file, node, data);
  findings.push(
    ...(await examineHost(config, { configFile: file, dataDirectory: data, secretFiles: secretFilesOf(rest) })),
  );
  if (nats !== undefined) findings.push(await examineNats({ nats, ...rest }, config?.name));
  const total = (wanted: Finding['status']): number => findings.filter(({ status }) => status === wanted).length;
  if (total('problem') > 0) process.exitCode = file !== undefined && !config ? EXIT.usage : EXIT.failure;
  if (json) return printJson(findings);
  await print([
    ...findings.map(
      ({ check, status, message }) => `${paint(COLOURS[status], status.padEnd(7))} ${check}: ${printable(message)}`,
    ),
    `${count(total('problem'), 'problem')}, ${count(total('warning'), 'warning')}.`,
    ...(file === undefined
      ? ['Name a configuration to have its privileges, ports, interfaces and peers checked.']
      : []),
  ]);
}

export function define(command: Command): void {
  command.argument('[file]', 'the configuration');
  withSetting(command, '--node <name>', 'the node, if the file has several');
  withSetting(command, '--data <dir>', "the node's data directory; a node that runs there is asked too");
  withSetting(command, '--http-token-file <file>', "the node's tokens, to see who can read them");
  withSetting(command, '--http-key <file>', "the key of the node's certificate, likewise");
  withJson(withNats(command)).action(doctor);
}
