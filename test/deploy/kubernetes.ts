import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { request } from 'node:https';
import { text } from 'node:stream/consumers';
import type { Bed } from '../e2e/harness';
import { certificate } from '../e2e/harness/credentials';
import type { Program } from '../interop/harness/program';
import { run, tool } from './tools';

const flags = (options: Record<string, unknown>): string[] =>
  Object.entries(options).map(([name, value]) => `--${name}=${value}`);

/** A real API server with RBAC, on loopback. There is no kubelet: a test plays that part. */
export class Kubernetes {
  server!: Program;
  private readonly address: string;
  private readonly token = randomUUID();
  private readonly tls: { cert: string; key: string };
  readonly kubeconfig: string;

  constructor(private readonly bed: Bed) {
    this.address = bed.newAddress();
    this.tls = certificate(bed, 'kubernetes', this.address);
    this.kubeconfig = this.kubeconfigWith(this.token, 'default');
  }

  /** `settings` are further flags of the API server. */
  async start(settings: object = {}): Promise<this> {
    const { bed, address, tls } = this;
    const [client, peer] = [`http://${address}:2379`, `http://${address}:2380`];
    const etcd = flags({
      ...{ 'data-dir': bed.path('etcd'), 'listen-client-urls': client, 'advertise-client-urls': client },
      ...{ 'listen-peer-urls': peer, 'initial-advertise-peer-urls': peer, 'initial-cluster': `default=${peer}` },
    });
    const api = flags({
      ...{ 'etcd-servers': client, 'bind-address': address, 'advertise-address': address },
      ...{ 'tls-cert-file': tls.cert, 'tls-private-key-file': tls.key, 'endpoint-reconciler-type': 'none' },
      ...{ 'service-account-key-file': tls.cert, 'service-account-signing-key-file': tls.key },
      ...{ 'service-account-issuer': 'test', 'service-cluster-ip-range': '10.96.0.0/24' },
      'token-auth-file': bed.write('tokens.csv', `${this.token},test,1,system:masters\n`),
      'disable-admission-plugins': 'ServiceAccount,TaintNodesByCondition',
      'authorization-mode': 'RBAC',
      ...settings,
    });
    bed.start('etcd', [tool('etcd'), ...etcd]);
    const server = (this.server = bed.start('kube-apiserver', [tool('kube-apiserver'), ...api]));
    await server.ready(() => this.call('GET', '/apis/scheduling.k8s.io/v1/priorityclasses/system-node-critical'));
    await server.ready(() => this.call('GET', '/api/v1/namespaces/default'));
    return this;
  }

  startDaemonSetController(): void {
    const { bed, kubeconfig } = this;
    const controllers = flags({ kubeconfig, controllers: 'daemonset', 'leader-elect': false, 'secure-port': 0 });
    bed.start('kube-controller-manager', [tool('kube-controller-manager'), ...controllers]);
  }

  /** A kubeconfig with what a pod of this service account would be given. */
  async kubeconfigOf(namespace: string, account: string): Promise<string> {
    const path = `/api/v1/namespaces/${namespace}/serviceaccounts/${account}/token`;
    return this.kubeconfigWith((await this.call('POST', path, { spec: {} })).status.token, namespace);
  }

  /** Has etcd forget every change before this version, so that a watch from an earlier one has expired. */
  async compact(resourceVersion: string): Promise<void> {
    await run('env', 'ETCDCTL_API=3', tool('etcdctl'), `--endpoints=${this.address}:2379`, 'compact', resourceVersion);
  }

  helm(...words: string[]): Promise<string> {
    return run(tool('helm'), '--kubeconfig', this.kubeconfig, ...words);
  }

  /** Resolves to the answer's JSON, or else to its text. */
  async call(method: string, path: string, body?: object, accept = '*/*'): Promise<any> {
    const type = method === 'PATCH' ? 'application/merge-patch+json' : 'application/json';
    const headers = { Authorization: `Bearer ${this.token}`, 'Content-Type': type, Accept: accept };
    const sent = request(`https://${this.address}:6443${path}`, { method, headers, ca: readFileSync(this.tls.cert) });
    const [response] = await once(sent.end(body && JSON.stringify(body)), 'response');
    const answer = await text(response);
    if (response.statusCode >= 300) throw new Error(answer);
    return response.headers['content-type'].includes('json') ? JSON.parse(answer) : answer;
  }

  private kubeconfigWith(token: string, namespace: string): string {
    const cluster = { server: `https://${this.address}:6443`, 'certificate-authority': this.tls.cert };
    return this.bed.write(`kubeconfig-${randomUUID()}`, {
      ...{ apiVersion: 'v1', kind: 'Config', 'current-context': 'test' },
      clusters: [{ name: 'test', cluster }],
      users: [{ name: 'test', user: { token } }],
      contexts: [{ name: 'test', context: { cluster: 'test', user: 'test', namespace } }],
    });
  }
}
