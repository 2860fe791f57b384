import { once } from 'node:events';
import { copyFileSync, mkdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { findNatsServer } from '../../tools/nats-server.js';
import type { Bed } from '../e2e/harness';
import { authorization } from '../e2e/harness/credentials';
import { BELAY, type Gateway, type Host, type Program } from '../interop/harness';
import type { Kubernetes } from './kubernetes';
import { CHART } from './tools';

export const NAMESPACE = 'edge';
const NATS = '10.0.0.254';

/** A PID namespace stands in for a container: when its first process is killed, so is every other. */
const CONTAINER = ['unshare', '--pid', '--kill-child', '--mount-proc', 'sh', '-c', '"$@" & wait $!', 'container'];

/** Passes connections on a Unix socket on to NATS. Such a socket is the same in every network namespace. */
const RELAY = `net.createServer((near) => stream.pipeline(near, net.connect(4222, '${NATS}'), near, () => {})).listen(process.argv[1])`;

/** The chart, installed without `config`. It plays the kubelet for the provisioner on loopback, and for gateways on their hosts. */
export class Release {
  nats!: Program;
  private readonly relay: string;
  private pods: Record<'gateway' | 'provisioner', any> = { gateway: {}, provisioner: {} };
  private kubeconfig = '';

  /** NATS runs on `core`. */
  constructor(
    private readonly bed: Bed,
    private readonly cluster: Kubernetes,
    private readonly core: Host,
  ) {
    this.relay = bed.newAddress();
  }

  async install(): Promise<this> {
    const { bed, cluster } = this;
    const credentials = { gatewaySecret: 'gateways', provisionerSecret: 'provisioner' };
    const values = bed.write('values.yaml', { nats: { externalUrl: `nats://${NATS}:4222`, credentials } });
    await this.startNats();
    await cluster.helm('install', 'belay', CHART, '-f', values, '-n', NAMESPACE, '--create-namespace');
    const podOf = async (path: string) =>
      (await cluster.call('GET', `/apis/apps/v1/namespaces/${NAMESPACE}/${path}`)).spec.template.spec;
    this.pods = {
      gateway: await podOf('daemonsets/belay-gateway'),
      provisioner: await podOf('deployments/belay-provisioner'),
    };
    const { data } = await cluster.call('GET', `/api/v1/namespaces/${NAMESPACE}/configmaps/belay-gateway`);
    bed.write('config/belay.yaml', data['belay.yaml']);
    this.kubeconfig = await cluster.kubeconfigOf(NAMESPACE, this.pods.provisioner.serviceAccountName);
    return this;
  }

  startProvisioner(address: string): Program {
    const { command } = this.commandOf(this.pods.provisioner.containers[0], { 'status.podIP': address }, {});
    const words = command.map((word) => word.replace(NATS, this.relay));
    return this.bed.start(`provisioner ${address}`, words, { KUBECONFIG: this.kubeconfig });
  }

  startContainer(pe: Gateway, name: 'gateway' | 'guard'): Program {
    const container = this.pods.gateway.containers.find((one: any) => one.name === name);
    const fields = { 'spec.nodeName': pe.name, 'status.hostIP': pe.config['router-id'] };
    const guard = this.bed.path(`guard-${pe.name}`);
    mkdirSync(guard, { recursive: true });
    const { command, env } = this.commandOf(container, fields, { data: pe.data, guard });
    const capabilities = container.securityContext.capabilities.add.map((one: string) => `+${one.toLowerCase()}`);
    return pe.host.start(name, [...CONTAINER, 'setpriv', `--bounding-set=-all,${capabilities}`, ...command], { env });
  }

  /** A container's command and environment, with the directory of each volume in place of its mount path. */
  private commandOf(
    { args, env = [], volumeMounts }: any,
    fields: Record<string, string>,
    own: Record<string, string>,
  ) {
    const volumes: Record<string, string> = { config: this.bed.path('config'), nats: this.bed.directory, ...own };
    const onHost = (text: string): string =>
      text.replace(/(?<=^|=)\/.*/, (path) => {
        const { name, mountPath } = volumeMounts.find((mount: any) => `${path}/`.startsWith(`${mount.mountPath}/`));
        return path.replace(mountPath, volumes[name]!);
      });
    const values = Object.fromEntries(
      env.map(({ name, value, valueFrom }: any) => [
        name,
        value ? onHost(value) : fields[valueFrom.fieldRef.fieldPath],
      ]),
    );
    const words: string[] = args.map((arg: string) => onHost(arg).replace(/\$\((\w+)\)/g, (_, key) => values[key]));
    return { command: [process.execPath, BELAY, ...words], env: values };
  }

  private async startNats(): Promise<void> {
    const { bed, core } = this;
    const [settings, socket] = [bed.write('nats.conf', authorization(bed)), bed.path('nats.sock')];
    copyFileSync(bed.path('operator'), bed.path('provisioner'));
    this.nats = core.start('nats', [
      findNatsServer()!,
      '-c',
      settings,
      '-a',
      NATS,
      '-js',
      '-sd',
      bed.path('jetstream'),
    ]);
    core.start('relay', [process.execPath, '-e', RELAY, socket]);
    const server = createServer((near) => pipeline(near, connect(socket), near, () => undefined));
    await once(server.listen(4222, this.relay), 'listening');
    bed.onClose(() => void server.close());
  }
}
