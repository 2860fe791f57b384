import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Host, Program, Testbed } from '../interop/harness';
import { run } from './tools';

/** The contents of ConfigMaps and Secrets, by name and key. */
export type Stores = Record<string, Record<string, string>>;

/** Buildah drops after it adds, so `ALL` would leave none. */
const USUAL_CAPABILITIES =
  'AUDIT_WRITE CHOWN DAC_OVERRIDE FOWNER FSETID KILL MKNOD NET_BIND_SERVICE NET_RAW SETFCAP SETGID SETPCAP SETUID SYS_CHROOT'.split(
    ' ',
  );

/** The Containerfile's image, on a base made of Debian's packages and this machine's Node, so that no image is pulled. */
export class Image {
  private readonly buildah: [string, ...string[]];

  constructor(private readonly bed: Testbed) {
    this.buildah = ['buildah', '--storage-driver=vfs', `--root=${bed.path('images')}`, `--runroot=${bed.path('run')}`];
  }

  async build(): Promise<void> {
    const root = this.bed.path('base', 'root');
    const base = dirname(root);
    const archive = ['Origin: Debian', 'Label: Debian', 'Created-By: Packages', 'Codename: bookworm'];
    const [mirror] = (await run('apt-get', 'indextargets', '--format', '$(REPO_URI)', ...archive)).split('\n');
    const slim = ['doc', 'info', 'locale', 'man'].map((name) => `--dpkgopt=path-exclude=/usr/share/${name}/*`);
    await run(
      'mmdebstrap',
      '--quiet',
      '--variant=apt',
      '--dpkgopt=force-unsafe-io',
      ...slim,
      'bookworm',
      root,
      mirror!,
    );
    copyFileSync(process.execPath, join(root, 'usr/local/bin/node'));
    writeFileSync(
      join(base, 'Containerfile'),
      'FROM scratch\nCOPY root /\nENV PATH=/usr/local/bin:/usr/sbin:/usr/bin\n',
    );
    const build = ['build', '--isolation=chroot', '--pull-never', '--quiet'];
    await run(...this.buildah, ...build, '-t', 'base', base);
    await run(
      ...this.buildah,
      ...build,
      '-f',
      'deploy/Containerfile',
      '--build-arg=BASE=localhost/base',
      '-t',
      'belay',
      '.',
    );
  }

  async config(): Promise<{ User: string; Entrypoint: string[] }> {
    return JSON.parse(await run(...this.buildah, 'inspect', '--type=image', 'belay')).OCIv1.config;
  }

  /** Plays the kubelet: a pod's arguments, environment, user, privileges and volumes, on a host's network. */
  async startPod(
    host: Host,
    pod: any,
    fields: Record<string, string>,
    stores: Stores,
    hostPath?: string,
  ): Promise<Program> {
    const [{ name, args, env, volumeMounts, securityContext }] = pod.containers;
    const values = Object.fromEntries(
      env.map((one: any) => [one.name, one.value ?? fields[one.valueFrom.fieldRef.fieldPath]]),
    );
    const { runAsUser, runAsGroup, capabilities, seccompProfile } = { ...pod.securityContext, ...securityContext };
    const { localhostProfile } = seccompProfile;
    const seccomp = localhostProfile ? [`--security-opt=seccomp=${this.bed.path(localhostProfile)}`] : [];
    const container = (await run(...this.buildah, 'from', '--pull-never', ...seccomp, 'belay')).trim();
    const mounts = volumeMounts.map(({ name: volume, mountPath, readOnly }: any) => {
      const { projected } = pod.volumes.find((one: any) => one.name === volume);
      const directory = projected ? this.project(join(container, volume), projected.sources, stores) : hostPath!;
      mkdirSync(directory, { recursive: true });
      return `--volume=${directory}:${mountPath}:${readOnly ? 'ro' : 'rw'}`;
    });
    const dropped = USUAL_CAPABILITIES.filter((one) => !capabilities.add.includes(one));
    return host.start(name, [
      ...[...this.buildah, 'run', '--isolation=chroot', `--user=${runAsUser}:${runAsGroup}`, ...mounts],
      ...[
        ...dropped.map((one) => `--cap-drop=CAP_${one}`),
        ...capabilities.add.map((one: string) => `--cap-add=CAP_${one}`),
      ],
      ...Object.entries(values).map(([key, value]) => `--env=${key}=${value}`),
      ...[container, '--', ...(await this.config()).Entrypoint],
      ...args.map((arg: string) => arg.replace(/\$\((\w+)\)/g, (_, key) => values[key])),
    ]);
  }

  private project(directory: string, sources: any[], stores: Stores): string {
    for (const { name, items } of sources.flatMap(({ secret, configMap }) => secret ?? configMap ?? [])) {
      const store = stores[name]!;
      for (const { key, path } of items ?? Object.keys(store).map((key) => ({ key, path: key }))) {
        this.bed.write(join(directory, path), store[key]!);
      }
    }
    return this.bed.path(directory);
  }
}
