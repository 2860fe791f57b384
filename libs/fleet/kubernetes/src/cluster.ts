import type { Agent } from 'node:http';
import type { Logger } from '@belay/logging';
import {
  ApiException,
  ApiextensionsV1Api,
  CoordinationV1Api,
  CoreV1Api,
  createConfiguration,
  CustomObjectsApi,
  type Informer,
  KubeConfig,
  type KubernetesObject,
  makeInformer,
  type ObjectCache,
  type RequestContext,
  ServerConfiguration,
} from '@kubernetes/client-node';
import { LRUCache } from 'lru-cache';
import { GROUP, type Kind, PLURALS, type Resource, VERSION } from './resources';

const REQUEST_TIMEOUT_MS = 20_000;
/** Connections are made anew this often, so that they use renewed certificates. */
const AGENT_MS = 60_000;
const REPEAT_WARNING_MS = 60_000;

export interface Notice {
  isWarning: boolean;
  reason: string;
  message: string;
}

export const hasStatus = (error: unknown, ...codes: number[]): boolean =>
  error instanceof ApiException && codes.includes(error.code);

/** The client's own message holds the whole response, with its headers. */
export function causeOf(error: unknown): string {
  if (!(error instanceof ApiException)) return (error as Error).message;
  try {
    return `${(JSON.parse(error.body as string) as Error).message} (${error.code})`;
  } catch {
    return `the API server answers ${error.code}`;
  }
}

/** One namespace of the API server: that of the pod, or of the kubeconfig's context. */
export class Cluster {
  readonly namespace: string;
  readonly leases: CoordinationV1Api;
  private readonly config = new KubeConfig();
  private readonly core: CoreV1Api;
  private readonly custom: CustomObjectsApi;
  private readonly definitions: ApiextensionsV1Api;
  private readonly warned = new LRUCache<string, true>({ max: 100, ttl: REPEAT_WARNING_MS });
  private agent?: { shared: Agent; since: number };

  constructor(private readonly logger: Logger) {
    const { config } = this;
    config.loadFromDefault();
    this.namespace = config.getContextObject(config.currentContext)?.namespace ?? 'default';
    const { server, skipTLSVerify } = config.getCurrentCluster() ?? {};
    // Without any configuration the client falls back on plain HTTP, which it then refuses to speak.
    if (!server || (server.startsWith('http:') && !skipTLSVerify)) {
      const message =
        "--kubernetes needs a pod's service account, or a kubeconfig whose context names an HTTPS server.";
      throw Object.assign(new Error(message), { name: 'OptionError' });
    }
    const configuration = createConfiguration({
      baseServer: new ServerConfiguration(server, {}),
      authMethods: { default: config },
      promiseMiddleware: [{ pre: async (request) => this.prepare(request), post: async (response) => response }],
    });
    this.leases = new CoordinationV1Api(configuration);
    this.core = new CoreV1Api(configuration);
    this.custom = new CustomObjectsApi(configuration);
    this.definitions = new ApiextensionsV1Api(configuration);
  }

  informerOf(kind: Kind): Informer<KubernetesObject> & ObjectCache<KubernetesObject> {
    const path = `/apis/${GROUP}/${VERSION}/namespaces/${this.namespace}/${PLURALS[kind]}`;
    return makeInformer(this.config, path, () => this.custom.listNamespacedCustomObject(this.placeOf(kind)));
  }

  setFinalizers<Own>(kind: Kind, resource: Resource<Own>, finalizers: string[]): Promise<Resource<Own> | undefined> {
    const patch = this.patchOf(kind, resource, '/metadata/finalizers', finalizers);
    return this.written(this.custom.patchNamespacedCustomObject(patch));
  }

  setStatus(kind: Kind, resource: Resource, status: object): Promise<Resource | undefined> {
    return this.written(this.custom.patchNamespacedCustomObjectStatus(this.patchOf(kind, resource, '/status', status)));
  }

  async addEvent(
    kind: Kind,
    { metadata: { name, uid } }: Resource,
    { isWarning, reason, message }: Notice,
  ): Promise<void> {
    const [{ namespace }, now] = [this, new Date()];
    const body = {
      metadata: { generateName: `${kind.toLowerCase()}-` },
      involvedObject: { apiVersion: `${GROUP}/${VERSION}`, kind, namespace, name, uid },
      source: { component: 'belay-provisioner' },
      ...{ type: isWarning ? 'Warning' : 'Normal', reason, message, count: 1, firstTimestamp: now, lastTimestamp: now },
    };
    await this.written(this.core.createNamespacedEvent({ namespace, body }));
  }

  /** Whether the namespace or the definition of a kind is being deleted, which deletes every resource of that kind. */
  async isDeletingAll(kind: Kind): Promise<boolean> {
    const holders = await Promise.all([
      this.core.readNamespace({ name: this.namespace }),
      this.definitions.readCustomResourceDefinition({ name: `${PLURALS[kind]}.${GROUP}` }),
    ]);
    return holders.some(({ metadata }) => metadata?.deletionTimestamp !== undefined);
  }

  /** Logs a lasting fault once a minute. */
  warn(message: string): void {
    if (this.warned.has(message)) return;
    this.warned.set(message, true);
    this.logger.warn(message);
  }

  private placeOf(kind: Kind) {
    return { group: GROUP, version: VERSION, namespace: this.namespace, plural: PLURALS[kind] };
  }

  /** The API server refuses it if the resource has changed since it was read. */
  private patchOf(kind: Kind, { metadata }: Resource, path: string, value: unknown) {
    const body = [
      { op: 'replace', path: '/metadata/resourceVersion', value: metadata.resourceVersion },
      { op: 'add', path, value },
    ];
    return { ...this.placeOf(kind), name: metadata.name, body };
  }

  /** Undefined if it failed. A resource that has changed or gone is no fault: the watch brings that news. */
  private async written<Result>(request: Promise<Result>): Promise<Result | undefined> {
    try {
      return await request;
    } catch (error) {
      if (!hasStatus(error, 404, 409)) this.warn(`cannot write to Kubernetes: ${causeOf(error)}`);
      return undefined;
    }
  }

  /** By itself the client would wait for ever, and shake hands for each request. */
  private prepare(request: RequestContext): RequestContext {
    const now = performance.now();
    if (!this.agent || now - this.agent.since > AGENT_MS)
      this.agent = { shared: Object.assign(request.getAgent() as Agent, { keepAlive: true }), since: now };
    request.setAgent(this.agent.shared);
    request.setSignal(AbortSignal.timeout(REQUEST_TIMEOUT_MS));
    return request;
  }
}
